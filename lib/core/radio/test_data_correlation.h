// SPDX-License-Identifier: GPL-3.0-or-later
// Correlates a frame's soft symbols z with the seeded test data x, in blocks that are short enough
// to have one phase. The products z conj(x) add coherently only if x was sent.
#pragma once

#include "core/frames/frame_contents.h"
#include "core/radio/frame_headers.h"

namespace gr::onebitmimo::core {

struct test_data_correlation {
    /// `soft` (rows x K) holds the frame's data vectors from vector `first` on.
    test_data_correlation(const Eigen::Ref<const cmatrix>& soft, const frame_contents& format,
                          const frame_numbers& numbers, int64_t first);

    /// A noncoherent detector of each user. An absent one passes with the probability 1e-6.
    user_mask detected_users() const;

    cmatrix sent;                ///< x, like `soft`.
    Eigen::ArrayXd correlations; ///< K: the sum of Re z conj(x).
    Eigen::ArrayXd coherent;     ///< K: the sum over the blocks of |sum z conj(x)|^2.
    Eigen::ArrayXd incoherent;   ///< K: the sum of |z conj(x)|^2.
    double blocks = 0;           ///< Of each user. A shorter last block counts in proportion.
};

} // namespace gr::onebitmimo::core
