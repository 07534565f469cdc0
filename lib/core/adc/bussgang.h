// SPDX-License-Identifier: GPL-3.0-or-later
// Bussgang's linear model of y = Q(A s + n), and the LMMSE filter that follows from it. Q is the
// ADC, which acts on I and Q separately. A 1-bit ADC puts out "signs", y = +-1 +-j.
//
// A is R x K with the rows a_r, s has independent entries of unit variance, and the complex noise n
// has the variance sigma^2. Detection has the channel H for A, and the users' symbols for s.
// Channel estimation has the pilots for A, and a row of H for s. With the ADC's scalar Bussgang
// gain g_r at the input power |a_r|^2 + sigma^2 of row r:
//
//     y = B s + d        B = diag(g) A        d is uncorrelated with s
//
// For a 1-bit ADC, the arcsine law gives the covariance C of y. Off the diagonal, and for the real
// and the imaginary part separately:
//
//     C = (4 / pi) asin((pi / 4) B B^H)        C_rr = 2
//
// If d is taken as uncorrelated between rows, C = B B^H + D, with the variances of d in the
// diagonal matrix D.
#pragma once

#include "core/adc/adc_groups.h"

namespace gr::onebitmimo::core {

class bussgang_model
{
public:
    /// Up to this many rows, signs get the arcsine law, whose solve costs R^3. Above it, and for
    /// other ADCs, d is taken as uncorrelated, which is less accurate at high SNR.
    static constexpr int64_t max_exact_rows = 2048;

    bussgang_model(const zmatrix& a, double noise_variance, const adc_model& adc);
    /// With an ADC and a noise variance for each row. The arcsine law then holds between signs.
    bussgang_model(const zmatrix& a, const Eigen::ArrayXd& noise_variances, const adc_groups& adcs);

    /// B, R x K: the effective matrix from s to y, which includes the gains g.
    const zmatrix& gain() const { return d_gain; }

    /// The diagonal of D: each row's effective noise variance, which is that of d, the noise plus
    /// the quantization distortion at the ADC's output.
    const Eigen::VectorXd& error_powers() const { return d_error_powers; }

    /// W = C^-1 B, R x K. The LMMSE estimate of s is W^H y.
    zmatrix lmmse() const;

    /// W for C = B B^H + D, which costs only R K^2.
    zmatrix diagonal_lmmse() const;

private:
    /// Sets row `row` of B and of D, for an ADC with a fixed step.
    void linearize(int64_t row, double noise_variance, const adc_model& adc);
    /// Only the lower triangle is valid.
    zmatrix arcsine_covariance() const;

    Eigen::Array<bool, Eigen::Dynamic, 1> d_is_sign; ///< For each row.
    zmatrix d_gain;
    Eigen::VectorXd d_error_powers;
};

} // namespace gr::onebitmimo::core
