// SPDX-License-Identifier: GPL-3.0-or-later
// A DC blocker for each antenna's I and Q, which can also take their signs. For each of the 2M
// real columns,
//     out[t] = in[t] - offset,   offset += w[t] out[t],   w[t] = 1 / min(rows so far, memory).
// The same exponential average gives the mean magnitude and the mean sign of the output. The loop
// itself, with its clipping of spikes and its dither, is kernels::remove_dc().
//
// A recorder fills lost samples with zeros. Such rows are "blank": they move no mean, however long
// they last, and get random signs.
#pragma once

#include "core/numerics/matrix.h"

#include <functional>

namespace gr::onebitmimo::core {

/// The levels of the M antennas over a window of rows, or as running means. A row is one instant.
struct antenna_levels {
    Eigen::ArrayXf powers; ///< M: without DC.
    Eigen::ArrayXf biases; ///< 2M: the mean sign of I and of Q.
    Eigen::ArrayXf stuck;  ///< M: the share of the windows in which neither crossed its offset.

    std::vector<double> powers_db() const;
    std::vector<cdouble> complex_biases() const;
};

class dc_blocker
{
public:
    /// `memory` is the time constant, in samples.
    dc_blocker(int64_t antennas, bool take_sign, int64_t memory);

    /// Makes apply() report the levels of each window of `rows` rows, which should be about 64
    /// symbols. With `follow_jumps`, the means restart when two windows in a row show that the DC
    /// has jumped. Pilots that stay nearly constant for so long would be mistaken for a jump.
    void report_levels(int64_t rows, bool follow_jumps);

    /// Gets the position of a window's last row, and the window's levels.
    using level_callback = std::function<void(uint64_t, const antenna_levels&)>;

    /// `in` and `out` are rows x M. The first `blank` rows hold no signal.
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

    /// The kernel treats values from this magnitude on like NaN, and its squares still fit a float.
    static constexpr float max_magnitude = 1e15f;

    auto row(int which) { return d_state.row(which).head(d_width).array(); }
    auto row(int which) const { return d_state.row(which).head(d_width).array(); }

    /// Sets d_weights: w[t] for each row, or -1 for a blank one.
    void compute_weights(const float* in, int64_t rows, int64_t blank);
    antenna_levels close_window();

    int64_t d_width; ///< 2M
    bool d_take_sign;
    float d_memory;
    int64_t d_window = 0; ///< 0 if no levels are reported.
    bool d_follow_jumps = false;

    fmatrix d_state;
    std::vector<float> d_last_row;
    std::vector<float> d_weights;
    uint64_t d_position = 0;
    float d_rows_in_means = 0;
    int64_t d_repeats = 0;        ///< How often the last row has repeated.
    int64_t d_signal_repeats = 0; ///< The longest run of equal rows that may still be signal.
    /// The last window's sums if that window was biased, and otherwise empty.
    Eigen::Array<float, 1, Eigen::Dynamic> d_biased_sums;
};

} // namespace gr::onebitmimo::core
