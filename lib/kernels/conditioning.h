// SPDX-License-Identifier: GPL-3.0-or-later
// Front-end processing at the radio's sample rate: FIR filtering and DC offset removal.
//
// Layout: a row is one time instant, with `width` floats: I, Q, I, Q of all antennas. Lanes run
// across a row.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// One output row of an FIR filter with real taps, followed by a complex gain:
///     out = factor * sum over i < count of weights[i] rows[i]
struct fir_job {
    const float* rows;    ///< The input rows under the taps, count x width.
    const float* weights; ///< The `count` taps.
    size_t count;
    std::complex<float> factor;
};

/// Computes one row for each of the `count` jobs. `out` is count x width. Runs of jobs with the
/// same taps are the fastest.
void fir_rows(const fir_job* jobs, size_t count, size_t width, float* out);

/// The state of the DC blocker. Each array has a value for each column (I or Q of an antenna), and
/// is padded to a multiple of 16.
struct column_state {
    float* offset;    ///< The running mean of the input.
    float* deviation; ///< The running mean of |input - offset|.
    float* sign;      ///< The running mean of the output's sign.
    float* previous;  ///< The last input.
    float* step;      ///< The smallest nonzero change of the input: about the ADC's step.
    float* sums[3];   ///< Over the rows: of input - offset, its magnitude, and the output's sign.
};

/// The settings for one call of remove_dc().
struct conditioning {
    size_t width;
    uint64_t first_row; ///< The position of the first row in the stream. It seeds the dither.
    bool take_sign;
    /// For each row, its weight in the running means. A negative one marks a row as blank: without
    /// signal, and left out of the means.
    const float* weights;
};

/// A DC blocker by exponential averaging. `in` and `out` are rows x width, and `state` is updated.
/// With a row's weight a,
///     out = in - offset,   offset += a clip(out),
/// where clip() limits spikes to a multiple of the mean deviation. With `take_sign`, the output is
/// the sign of that difference, +-1.
///
/// A sample has no sign if it equals the offset, is blank or is not finite; and the sign of an ADC
/// level that contains the offset is biased. Pseudorandom dither decides those signs. Without
/// `take_sign`, an output near 0 that lacks the dither's sign becomes 1e-15 with that sign.
void remove_dc(const conditioning& job, const column_state& state, const float* in, size_t rows,
               float* out);

} // namespace gr::onebitmimo::kernels
