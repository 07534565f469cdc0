// SPDX-License-Identifier: GPL-3.0-or-later
// FFTs of 16 signals at once, for sizes that are powers of two. Each lane has a signal of its own,
// so no value ever changes lanes, and the rows are laid out like the items of a stream.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

/// A row holds I and Q of so many signals.
constexpr size_t group_size = 16;
constexpr size_t group_floats = 2 * group_size;

struct fft_job {
    float* rows;
    size_t size;
    size_t signals;                      ///< The others may be left as they are.
    const std::complex<float>* twiddles; ///< exp(-2 pi j n / size), for n below size.
};

/// In place and without scaling. A bin's row is its number with the bits reversed.
void forward_fft(const fft_job& job);
void inverse_fft(const fft_job& job);

/// Multiplies each row by one of `phasors`, or with `back` by its conjugate. `offsets`, one for
/// each float of a row, are added after the first and taken away before the second.
void turn_rows(const fft_job& job, const std::complex<float>* phasors, const float* offsets,
               bool back);

/// With a turn for each signal. Tables have rows that are `stride` apart, and a pair of floats for
/// each signal: (cos, cos) in the first, and (-sin, sin) in the second.
void turn_signals(const fft_job& job, const float* cosines, const float* sines, size_t stride,
                  bool back);

} // namespace gr::onebitmimo::kernels
