// SPDX-License-Identifier: GPL-3.0-or-later
// Unscaled FFTs of up to 16 signals at once, for a size n without a prime factor above 5:
//
//     forward:  X[k] = sum over t of x[t] exp(-2 pi j k t / n)
//     inverse:  x[t] = sum over k of X[k] exp(+2 pi j k t / n)
//
// Method: mixed-radix Cooley-Tukey in place, with stages of radix 5, 3 and 4, and a last one of 2
// or 8. The forward transform decimates in frequency and the inverse in time, so neither reorders
// its rows. Lanes run across the signals.
//
// Layout: n rows of group_floats values: I, Q, I, Q of the 16 signals, which are called a group.
// x[t] is in row t, and X[k] in the row row_of_bin(n, k).
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

/// The signals in a row.
constexpr size_t group_size = 16;
constexpr size_t group_floats = 2 * group_size;

/// A group of signals, which all functions below overwrite with their result.
struct fft_job {
    float* rows;                         ///< size x group_floats
    size_t size;                         ///< n
    size_t signals;                      ///< Only this many signals of a row need be processed.
    const std::complex<float>* twiddles; ///< exp(-2 pi j i / size), for i below size.
};

/// Whether the functions below take this size.
bool has_fft(size_t size);

/// The bin's number with its digits reversed, in the bases 5, 3 and 2 that make up the size.
size_t row_of_bin(size_t size, size_t bin);

void forward_fft(const fft_job& job);
void inverse_fft(const fft_job& job);

/// Applies a frequency offset that all signals share, and a DC offset, or removes both. `phasors`
/// has n values of magnitude 1, and `offsets` one value for each float of a row.
///     without `derotate`:  x[t] = x[t] phasors[t] + offsets
///     with `derotate`:     x[t] = (x[t] - offsets) conj(phasors[t])
void rotate_rows(const fft_job& job, const std::complex<float>* phasors, const float* offsets,
                 bool derotate);

/// Gives each signal its own phases a: multiplies sample t of signal s by exp(j a[t][s]), or with
/// `derotate` by its conjugate. `cosines` and `sines` have n rows, `stride` floats apart. For each
/// signal, a row of `cosines` holds (cos a, cos a), and a row of `sines` (-sin a, sin a).
void rotate_signals(const fft_job& job, const float* cosines, const float* sines, size_t stride,
                    bool derotate);

} // namespace gr::onebitmimo::kernels
