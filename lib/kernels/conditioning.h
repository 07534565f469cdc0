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
    const float* rows; ///< count x width
    const float* weights;
    size_t count;
    std::complex<float> factor;
};

/// Computes one row for each of the `count` jobs. `out` is count x width.
void fir_rows(const fir_job* jobs, size_t count, size_t width, float* out);

/// The state of the DC blocker for each column, in arrays padded to a multiple of 16.
struct column_state {
    float* offset;    ///< The running mean of the input.
    float* deviation; ///< The running mean of |input - offset|.
    float* sign;      ///< The running mean of the output's sign.
    float* previous;  ///< The last input.
    float* step;      ///< The smallest change so far, which estimates the ADC's step.
    float* sums[3];   ///< Of input - offset, of its magnitude, and of the output's sign.
};

struct conditioning {
    size_t width;
    uint64_t first_row; ///< Counted from the start of the stream.
    bool take_sign;
    /// For each row, its weight in the running means. A negative one marks a row as blank: without
    /// signal, and left out of the means.
    const float* weights;
};

/// A DC blocker by exponential averaging, for `rows` x width values. With a row's weight a,
///     out = in - offset,   offset += a clip(out).
/// With `take_sign`, the output is +-1. A sample has no sign if it equals the offset, is blank or
/// is not finite; and the sign of an ADC level that contains the offset is biased. Dither, a hash
/// of the position, decides those signs. Such an output keeps its value, or gets a magnitude of
/// 1e-15.
void remove_dc(const conditioning& job, const column_state& state, const float* in, size_t rows,
               float* out);

} // namespace gr::onebitmimo::kernels
