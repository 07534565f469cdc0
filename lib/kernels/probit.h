// SPDX-License-Identifier: GPL-3.0-or-later
// The probit likelihood of a 1-bit sample, P(y | z) = Phi(y z / sqrt(noise)) for y = +-1, and the
// output steps of GAMP and of expectation propagation (EP) for it. All use the derivatives
//
//     w(t) = d/dt ln Phi(t) = phi(t) / Phi(t)      (the inverse Mills ratio)
//     c(t) = -d^2/dt^2 ln Phi(t) = w(t) (w(t) + t)
//
// Method: a polynomial fit of the normal hazard function, which stays accurate far into both tails.
//
// Layout: arrays hold a batch of independent problems, and a row has one value for each of them. A
// complex quantity takes two rows, I and then Q. Lanes run across the problems.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Problems in a batch: one panel of the matrix product at its widest.
constexpr size_t batch = 48;

/// out = ln Phi(t), for any count.
void log_normal_cdf(const float* t, size_t count, float* out);

/// first = w(t) and second = c(t). `count` covers whole rows.
void probit_slopes(const float* t, size_t count, float* first, float* second);

/// For arrays of rows x 32, with y = +-1, or 0 where a sign is missing. With t = y means
/// scales[column], writes first = y w(t), and adds |y| c(t) to second_sums[column].
void sign_slopes(const float* y, const float* means, const float* scales, size_t rows, float* first,
                 float* second_sums);

/// Copies the sign bit of each value into bit `problem` of its word.
void set_sign_bits(const float* values, size_t count, size_t problem, uint64_t* words);

/// The Gaussian marginals of z, and the observed signs, for 2 `pairs` rows.
struct probit_rows {
    size_t pairs;
    const uint64_t* y; ///< For each row, a bit for each problem: set where the sign is negative.
    const uint64_t* missing; ///< Likewise, set where there is no sign.
    float* mean;             ///< In: the marginal mean. Out: the cavity mean, without y's effect.
    float* variance;
    float noise; ///< The noise variance in I, and in Q.
};

/// The output step of GAMP, damped by each problem's `step`. With s^2 = variance + noise,
///     mean -= variance slope                (the Onsager correction)
///     t = y mean / s
///     slope += step (y w(t) / s - slope)
///     curvature = c(t) / s^2, averaged over I and Q
///     radial_curvature += c(t) t^2          (the curvature along z itself)
/// A step of 1 restarts a problem: its old slope counts as 0. `variance` and `curvature` have one
/// row for each pair; `step` and `radial_curvature` are one row.
void diagonal_probit_step(const probit_rows& z, const float* step, float* slope, float* curvature,
                          float* radial_curvature);

/// The site update of EP, by moment matching. A site has the natural parameters `precision` and
/// `shift` = precision x mean. z.mean and z.variance first become those of the cavity, m and v.
/// With s^2 = v + noise and t = y m / s, the new site is
///     precision = c(t) / (s^2 - v c(t))
///     shift = (y s w(t) + c(t) m) / (s^2 - v c(t))
/// and the stored one moves towards it by each problem's damping factor `step`.
void full_probit_step(const probit_rows& z, const float* step, float* precision, float* shift);

} // namespace gr::onebitmimo::kernels
