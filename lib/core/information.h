// SPDX-License-Identifier: GPL-3.0-or-later
// Mutual information between one user's symbols and their estimates, over one channel.
#pragma once

#include "core/constellation.h"

namespace gr::onebitmimo::core {

struct information {
    double hard = 0; ///< Bits, with the decided symbols.
    double soft = 0; ///< Bits, with the soft symbols.
};

/// Estimates from a finite sample, with its bias removed. Symbols are equally likely.
class information_estimator
{
public:
    information_estimator(const constellation& modulation, int64_t rows);

    /// With fewer rows, the table of decisions is too sparse for its bias to be removed.
    static int64_t least_rows(const constellation& modulation)
    {
        return 2 * modulation.order() * modulation.order();
    }

    /// Both arrays hold `rows` values that are `stride` apart.
    information estimate(const cfloat* soft, const uint8_t* labels, int64_t stride);

private:
    double hard_information();
    double soft_information();

    const constellation& d_modulation;
    int64_t d_rows;
    Eigen::VectorXcf d_soft, d_sent;
    std::vector<uint8_t> d_labels, d_decisions;
    std::vector<uint32_t> d_counts;
};

} // namespace gr::onebitmimo::core
