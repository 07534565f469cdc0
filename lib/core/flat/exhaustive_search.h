// SPDX-License-Identifier: GPL-3.0-or-later
// The log-likelihood of y = sign(H x + n), with H (M x K), for every candidate vector x (K x 1).
// With z = H x, and a sum over the I and Q parts of all antennas,
//
//   ln p(y | x) = sum_i ln Phi(y_i z_i / sqrt(v(x) / 2)),   v(x) = sigma^2 + x^H C x,
//
// where C is the error covariance of a row of H. The terms are tabulated for both signs, so that
// evaluating all candidates is one matrix product.
#pragma once

#include "core/flat/effective_channel.h"
#include "core/frames/constellation.h"

#include <functional>

namespace gr::onebitmimo::core {

class exhaustive_search
{
public:
    exhaustive_search(int64_t users, const constellation& modulation);

    /// Tabulates the terms for this channel.
    void prepare(const effective_channel& effective);

    using log_likelihood_row = Eigen::Ref<const Eigen::RowVectorXf>;

    /// Calls `read` for each row of `y`, with all candidates' log-likelihoods and the index of the
    /// largest.
    void run(const observations& y,
             const std::function<void(int64_t row, const log_likelihood_row& all, int64_t best)>&
                 read) const;

    /// A candidate's index holds the users' labels, with user 0 in the lowest bits.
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
    cmatrix d_candidates;      ///< Candidates x K.
    fmatrix d_log_likelihoods; ///< 4 M x candidates: rows for y_i = +1, then for y_i = -1.
};

} // namespace gr::onebitmimo::core
