// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/flat/effective_channel.h"
#include "core/frames/constellation.h"

#include <functional>

namespace gr::onebitmimo::core {

/// The likelihood of signs for every symbol vector, or candidate. That of either sign is
/// tabulated for each candidate, so that scoring all of them is a matrix product.
class exhaustive_search
{
public:
    exhaustive_search(int64_t users, const constellation& modulation);

    void prepare(const effective_channel& link);

    using scores = Eigen::Ref<const Eigen::RowVectorXf>;

    /// Calls `read` for each row of `y`, with the log-likelihoods and the best candidate.
    void run(const observations& y,
             const std::function<void(int64_t row, const scores& all, int64_t best)>& read) const;

    int64_t label(int64_t candidate, int64_t user) const
    {
        return (candidate >> (user * d_modulation.bits())) % d_modulation.order();
    }
    cfloat point(int64_t candidate, int64_t user) const
    {
        return d_modulation.points()[label(candidate, user)];
    }

private:
    const constellation& d_modulation;
    cmatrix d_candidates; ///< One a row.
    fmatrix d_log_likelihoods;
};

} // namespace gr::onebitmimo::core
