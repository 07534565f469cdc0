// SPDX-License-Identifier: GPL-3.0-or-later
// Bayes' rule for a constellation point x, observed as r = x + Gaussian noise. With equally likely
// points c, and a precision (1 / variance) for I and one for Q,
//
//     P(c | r) is proportional to exp(-(p_I Re(r - c)^2 + p_Q Im(r - c)^2) / 2).
//
// Method: a sum over all points, or over the levels of each axis of a square constellation, with
// the largest exponent subtracted first. Lanes run across the observations.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// A view of a constellation's `count` points.
struct point_set {
    const std::complex<float>* points;
    size_t count;
    /// For square QAM, the number of levels on an axis, which are the real parts of the first
    /// `side` points. Otherwise 0.
    size_t side;
};

/// The denoiser of expectation propagation and of approximate message passing. From r (`observed`)
/// and p (`precision`), writes the posterior `mean` and `variance` of I and of Q of pairs x width
/// symbols. All four arrays are row-major, (2 pairs) x width: a pair is a row of I and then a row
/// of Q. `width` is a multiple of 16. Variances are at least 1e-9.
void point_posterior(point_set set, const float* observed, const float* precision, size_t pairs,
                     size_t width, float* mean, float* variance);

/// Log-MAP soft demapping. Each of the `width` columns of `log_likelihoods` has a value for each
/// index of `bits` bits. That column of `llrs` gets ln P(1) / P(0) for each bit, the most
/// significant first, and within +-`limit`. A column with NaN or without a finite maximum gives 0.
/// `width` is a multiple of 16, and `bits` at most 6.
void bit_llrs(const float* log_likelihoods, size_t bits, size_t width, float limit, float* llrs);

/// Divides the vector r (`received`) in place by its least-squares gain g = x^H r / x^H x against x
/// (`sent`). Returns the error energy |r / g - x|^2. Both arrays hold `count` complex values as I,
/// Q, I, Q.
double equalize_gain(float* received, const float* sent, size_t count);

/// The sum over i of -log2 P(sent[i] | received[i]), for noise CN(0, variance). Divided by `count`,
/// it estimates the equivocation H(x | r) in bits. The layout is that of equalize_gain().
double equivocation(point_set set, const float* received, const float* sent, size_t count,
                    float variance);

} // namespace gr::onebitmimo::kernels
