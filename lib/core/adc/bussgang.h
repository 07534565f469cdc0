// SPDX-License-Identifier: GPL-3.0-or-later
// Bussgang's linear model of y = Q(A s + n), and the LMMSE filter that follows from it.
//
// A is R x K, s has independent entries of unit variance, and n has the variance sigma^2. Detection
// has A = H and s = x. Channel estimation has the pilots for A, and a row of H for s. With the
// ADC's Bussgang gain g_r at the input power |a_r|^2 + sigma^2 of row r:
//
//     y = B s + d        B = diag(g) A        d is uncorrelated with s
//
// For signs, the arcsine law gives the covariance C of y. Off the diagonal, and for the real and
// the imaginary part separately:
//
//     C = (4 / pi) asin((pi / 4) B B^H)        C_rr = 2
//
// If d is taken as uncorrelated between rows, C = B B^H + D, with the variances of d in the
// diagonal matrix D.
#pragma once

#include "core/adc/adc_identifier.h"

namespace gr::onebitmimo::core {

class bussgang_model
{
public:
    /// Up to this many rows, signs get the arcsine law, whose solve costs R^3. Above it, and for
    /// other ADCs, d is taken as uncorrelated, which is less accurate at high SNR.
    static constexpr int64_t max_exact_rows = 2048;

    bussgang_model(const zmatrix& a, double noise_variance, const adc_model& adc);

    /// B, R x K.
    const zmatrix& gain() const { return d_gain; }

    /// The diagonal of D: the variance of noise plus distortion in each row.
    const Eigen::VectorXd& error_powers() const { return d_error_powers; }

    /// W = C^-1 B, R x K. The LMMSE estimate of s is W^H y.
    zmatrix lmmse() const;

    /// W for C = B B^H + D, which costs only R K^2.
    zmatrix diagonal_lmmse() const;

private:
    /// Only the lower triangle is valid.
    zmatrix arcsine_covariance() const;

    bool d_has_signs;
    zmatrix d_gain;
    Eigen::VectorXd d_error_powers;
};

} // namespace gr::onebitmimo::core
