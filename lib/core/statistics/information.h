// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates the mutual information I(x; r) = log2(points) - H(x | r) between one user's equally
// likely symbols x and a receiver's output r, from the T data vectors of one frame.
//
//     hard      r is the decision. H(x | r) comes from the confusion matrix, with a variant of
//               Grassberger's bias correction.
//     soft      r is the soft symbol. The generalized mutual information (GMI) of a decoder that
//               assumes r = g x + Gaussian noise, which is a lower bound.
//     soft_knn  r is the soft symbol, with a nearest-neighbor estimate (knn_equivocation.h).
#pragma once

#include "core/frames/constellation.h"
#include "core/statistics/knn_equivocation.h"

#include <array>
#include <optional>

namespace gr::onebitmimo::core {

/// Estimates in bits, from one frame. `information_sums` chooses among them.
struct information {
    double hard = 0;          ///< Assumes that the link is symmetric under rotation by 90 degrees.
    double hard_unpooled = 0; ///< Without that assumption, but with four times the bias.
    double soft = 0;          ///< Exact if the errors are Gaussian.
    double soft_knn = 0;      ///< Without that assumption, but with more variance.

    void add(const information& other, double weight);
};

class information_estimator
{
public:
    information_estimator(const constellation& modulation, int64_t rows, int64_t users);

    /// Two symbols for each cell of the confusion matrix. With fewer, its bias cannot be corrected.
    static int64_t min_rows(const constellation& modulation)
    {
        return 2 * modulation.order() * modulation.order();
    }

    /// Estimates from one user's `soft` symbols and the `labels` (constellation indices) that were
    /// sent. Both arrays hold `rows` values that are `stride` apart.
    information estimate(const cfloat* soft, const uint8_t* labels, int64_t stride);

private:
    void count_decisions();
    double table_information(const std::vector<uint32_t>& counts) const;
    double gaussian_information();

    const constellation& d_modulation;
    quadrant_symmetry d_symmetry;
    int64_t d_rows;
    std::optional<knn_equivocation> d_knn;
    Eigen::VectorXcf d_soft, d_sent;
    std::vector<uint8_t> d_labels, d_decisions;
    std::vector<uint32_t> d_counts, d_pooled; ///< By decided label, then by sent label.
};

/// The sum and the sum of squares of a quantity over frames.
struct frame_moments {
    uint64_t frames = 0;
    double sum = 0;
    double squares = 0;

    void add(double value);
    double mean() const;           ///< NaN without a frame.
    double standard_error() const; ///< NaN with fewer than two.
};

/// Sums each estimate over frames, and chooses among the sums. Choosing in each frame would be
/// biased, since the larger of two noisy estimates is too large on average.
class information_sums
{
public:
    /// Sums that can be added over runs: frames, frames x cells of the confusion matrix, and frames
    /// x rows. Then the sum and the sum of squares of each member of `information`, and of soft_knn
    /// - soft.
    using numbers = std::array<double, 13>;

    information_sums(const constellation& modulation, int64_t rows);
    explicit information_sums(const numbers& sums);

    numbers as_numbers() const;
    void add(const information& frame);
    /// The sums of `hard`, or of `hard_unpooled` if those are significantly higher.
    const frame_moments& hard() const;
    /// The sums of `soft`, or of `soft_knn` if those are significantly higher. hard() is a lower
    /// bound too, and replaces a smaller result.
    const frame_moments& soft() const;

private:
    double d_cells;
    double d_rows;
    frame_moments d_hard, d_hard_unpooled, d_soft, d_soft_knn, d_knn_minus_gaussian;
};

} // namespace gr::onebitmimo::core
