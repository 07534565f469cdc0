// SPDX-License-Identifier: GPL-3.0-or-later
// The probit likelihood P(y | z) = Phi(y z / sqrt(noise)) of a 1-bit sample y = +-1 of a real value
// z, and the output steps for it of generalized approximate message passing (GAMP) and of
// expectation propagation (EP). Phi is the normal CDF, and phi its density. All use the derivatives
//
//     w(t) = d/dt ln Phi(t) = phi(t) / Phi(t)      (the inverse Mills ratio)
//     c(t) = -d^2/dt^2 ln Phi(t) = w(t) (w(t) + t)
//
// Method: a polynomial fit of the normal hazard function, which stays accurate far into both tails.
//
// A "problem" is to infer one vector x from the signs of z = A x plus noise: the users' symbols at
// one time, or one antenna's channel. `batch` independent problems are solved side by side in SIMD
// lanes. A sign is "missing" if its sample was 0 or NaN, and then carries no information.
//
// Layout: unless stated otherwise, an array is row-major, with a column for each of the `batch`
// problems and a row for each real entry of z. A complex entry is a "pair" of rows, I and then Q.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// The problems in a batch. 48 floats are three AVX-512 vectors, which is the number of columns
/// that the matrix product A x (product.h) computes in one pass.
constexpr size_t batch = 48;

/// The log-likelihood of each sign: out[i] = ln Phi(t[i]), for any `count`. `out` may be `t`.
void log_normal_cdf(const float* t, size_t count, float* out);

/// The derivatives for Newton's method: first[i] = w(t[i]) and second[i] = c(t[i]). `count` is a
/// multiple of `batch`.
void probit_slopes(const float* t, size_t count, float* first, float* second);

/// The derivatives for EP on the time-domain samples of OFDM. Here `y`, `means` and `first` are
/// rows x 32, with a row for each time, and I, Q, I, Q of 16 antennas. `y` is +-1, or 0 where a
/// sign is missing, and `means` is the prior mean of z. `scales` has 32 values of 1 / sqrt(prior
/// variance + noise). For each row i and column j,
///     t = y[i][j] * means[i][j] * scales[j]
///     first[i][j] = y[i][j] * w(t)
///     second_sums[j] += |y[i][j]| * c(t)
void sign_slopes(const float* y, const float* means, const float* scales, size_t rows, float* first,
                 float* second_sums);

/// Loads one problem into probit_rows::y or probit_rows::missing: for i below `count`, copies the
/// sign bit of values[i] into bit `problem` of words[i].
void set_sign_bits(const float* values, size_t count, size_t problem, uint64_t* words);

/// The observed signs, and the Gaussian marginals of z, for 2 `pairs` rows.
struct probit_rows {
    size_t pairs;
    const uint64_t* y; ///< For each row, a bit for each problem: set where the sign is negative.
    const uint64_t* missing; ///< Likewise, set where there is no sign.
    float* mean;             ///< In: the marginal mean. Out: the cavity mean, without y's effect.
    float* variance;         ///< Its shape and its use differ between the two steps below.
    float noise;             ///< The noise variance in I, and in Q.
};

/// The output step of GAMP, which keeps only the diagonal of the covariance of x. `slope` is GAMP's
/// s-hat, and `curvature` its tau_s. With s^2 = z.variance + z.noise,
///     z.mean -= z.variance * slope          (the Onsager correction)
///     t = y * z.mean / s
///     slope += step * (y w(t) / s - slope)
///     curvature = c(t) / s^2, averaged over I and Q
///     radial_curvature += the sum over the rows of c(t) t^2
/// `radial_curvature` is the negative log-likelihood's second derivative by a scale factor on z. It
/// tells the caller how well the signs determine the norm of x. `step` is each problem's damping
/// factor. A step of 1 restarts a problem: its old slope counts as 0.
///
///     z.mean, slope      2 pairs rows   updated
///     z.variance         pairs rows     read; I and Q share a variance
///     curvature          pairs rows     written
///     step               1 row          read
///     radial_curvature   1 row          updated
void diagonal_probit_step(const probit_rows& z, const float* step, float* slope, float* curvature,
                          float* radial_curvature);

/// The site update, by moment matching, of EP with the full covariance of x. A site is the Gaussian
/// factor that stands for one sign's likelihood, with the natural parameters `precision` and
/// `shift` = precision * mean. z.mean and z.variance are first overwritten by those of the cavity
/// (the marginal without the site), m and v. With s^2 = v + z.noise and t = y m / s, the new site
/// is
///     precision = c(t) / (s^2 - v c(t))
///     shift = (y s w(t) + c(t) m) / (s^2 - v c(t))
/// and the stored one moves towards it by each problem's damping factor `step`. `step` is one row.
/// z.mean, z.variance, `precision` and `shift` have 2 pairs rows, and all four are updated.
void full_probit_step(const probit_rows& z, const float* step, float* precision, float* shift);

} // namespace gr::onebitmimo::kernels
