// SPDX-License-Identifier: GPL-3.0-or-later
// Mutual information between one user's symbols and their estimates, over one channel.
#pragma once

#include "core/frames/constellation.h"
#include "core/statistics/knn_equivocation.h"

#include <array>
#include <optional>

namespace gr::onebitmimo::core {

/// Estimates in bits, from one frame. `information_sums` chooses among them.
struct information {
    double hard = 0;          ///< With the decided symbols, if quarter turns change nothing.
    double hard_unpooled = 0; ///< Without that assumption, but with four times the bias.
    double soft = 0;          ///< With the soft symbols, if their errors are Gaussian.
    double soft_knn = 0;      ///< Without that assumption, but with more scatter.

    void add(const information& other, double weight);
};

/// Estimates from a finite sample, with its bias removed. Symbols are equally likely.
class information_estimator
{
public:
    information_estimator(const constellation& modulation, int64_t rows, int64_t users);

    /// With fewer rows, the table of decisions is too sparse for its bias to be removed.
    static int64_t min_rows(const constellation& modulation)
    {
        return 2 * modulation.order() * modulation.order();
    }

    /// Both arrays hold `rows` values that are `stride` apart.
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

/// The sums of a figure over frames.
struct frame_moments {
    uint64_t frames = 0;
    double sum = 0;
    double squares = 0;

    void add(double value);
    double mean() const;           ///< NaN without a frame.
    double standard_error() const; ///< NaN with fewer than two.
};

/// Sums over frames. It chooses among the estimates only then, since the larger of two noisy
/// figures in each frame would be too large on average.
class information_sums
{
public:
    /// As numbers that add up over runs.
    using numbers = std::array<double, 13>;

    information_sums(const constellation& modulation, int64_t rows);
    explicit information_sums(const numbers& sums);

    numbers as_numbers() const;
    void add(const information& frame);
    const frame_moments& hard() const;
    const frame_moments& soft() const;

private:
    double d_cells;
    double d_rows;
    frame_moments d_hard, d_hard_unpooled, d_soft, d_soft_knn, d_knn_minus_gaussian;
};

} // namespace gr::onebitmimo::core
