// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/matrix.h"

#include <functional>

namespace gr::onebitmimo::core {

/// The level of each antenna, without DC, and the mean sign of its I and Q.
struct antenna_levels {
    Eigen::ArrayXf powers;
    Eigen::ArrayXf biases;
    Eigen::ArrayXf stuck; ///< The share of the stretches in which it never crossed its centre.

    std::vector<double> powers_db() const;
    std::vector<cdouble> complex_biases() const;
};

/// Centres each antenna's I and Q, and can take their signs.
///
/// A recorder's zeros move no mean, however long they last, and get random signs.
class dc_blocker
{
public:
    dc_blocker(int64_t antennas, bool take_sign, int64_t memory);

    /// Has levels reported for each so many rows, which should be about 64 symbols. With
    /// `follow_jumps`, the means start afresh when two such stretches show that the DC has
    /// jumped. Pilots that stay nearly constant for so long would pass for that.
    void report_levels(int64_t rows, bool follow_jumps);

    /// Gets the position of a stretch's last row.
    using level_callback = std::function<void(uint64_t, const antenna_levels&)>;

    /// The first `blank` rows hold no signal.
    void apply(const cfloat* in, int64_t rows, int64_t blank, cfloat* out,
               const level_callback& report);

    /// The running means.
    antenna_levels levels() const;

private:
    /// The rows of d_state, as in kernels::column_state.
    enum : uint8_t {
        offset,
        deviation,
        sign,
        previous,
        step,
        sum,
        sum_of_magnitudes,
        sum_of_signs
    };

    auto row(int which) { return d_state.row(which).head(d_width).array(); }
    auto row(int which) const { return d_state.row(which).head(d_width).array(); }

    void compute_weights(const float* in, int64_t rows, int64_t blank);
    antenna_levels close_window();

    int64_t d_width;
    bool d_take_sign;
    float d_memory;
    int64_t d_window = 0;
    bool d_follow_jumps = false;

    fmatrix d_state;
    std::vector<float> d_last_row;
    std::vector<float> d_weights;
    uint64_t d_position = 0;
    float d_rows_in_means = 0;
    int64_t d_repeats = 0;
    int64_t d_signal_repeats = 0;
    Eigen::Array<float, 1, Eigen::Dynamic>
        d_biased_sums; ///< The last stretch's sums, if they were large.
};

} // namespace gr::onebitmimo::core
