// SPDX-License-Identifier: GPL-3.0-or-later
// The likelihood of any ADC that says in which interval its input lay, and the steps of expectation
// propagation (EP) for it. It is the ordered probit model: for a real value z with the prior
// N(m, v), Gaussian noise, and s^2 = v + noise,
//
//     Z = P(low < z + noise < high) = Phi(b) - Phi(a),   a = (low - m) / s,   b = (high - m) / s.
//
// Phi is the normal CDF, and phi its density. All steps use the derivatives of ln Z by m / s:
//
//     w = (phi(a) - phi(b)) / Z        u = w^2 - (a phi(a) - b phi(b)) / Z
//
// They are the mean, and 1 less the variance, of a standard normal that is truncated to (a, b). An
// end may be infinite. low = high is an unquantized sample, with w = a and u = 1. A sign is the
// case of one end at 0 and one at infinity, for which probit.h has faster steps.
//
// Arrays are laid out as in probit.h.
#pragma once

#include "kernels/probit.h"

namespace gr::onebitmimo::kernels {

/// The observed intervals and the Gaussian marginals of z, each `rows` x batch.
struct interval_rows {
    size_t rows;
    const float* low;
    const float* high;
    const float* noise; ///< The noise variance of each interval.
};

/// As full_probit_step(): overwrites `mean` and `variance` by those of the cavity, and moves the
/// sites by each problem's `step` towards
///     precision = u / (s^2 - v u)        shift = (s w + u m) / (s^2 - v u).
void full_interval_step(const interval_rows& z, const float* step, float* mean, float* variance,
                        float* precision, float* shift);

/// Writes each problem's sum of ln Z. An unquantized sample counts with its density, up to a
/// constant.
void interval_log_likelihoods(const interval_rows& z, const float* mean, const float* variance,
                              float* sums);

/// As sign_slopes(), on arrays of rows x 32: first = w, and second_sums += u.
void interval_slopes(const float* low, const float* high, const float* means, const float* scales,
                     size_t rows, float* first, float* second_sums);

} // namespace gr::onebitmimo::kernels
