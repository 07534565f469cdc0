// SPDX-License-Identifier: GPL-3.0-or-later
// The linear model of y = Q(A s + n), for s with independent entries of unit variance.
// Detection has A = H. Channel estimation has the pilots for A, and a row of H for s.
#pragma once

#include "core/adc/adc_identifier.h"

namespace gr::onebitmimo::core {

class bussgang_model
{
public:
    /// Up to this many rows of A, signs get their exact covariance (the arcsine law).
    /// Above it, and for other ADCs, the distortion is taken as uncorrelated.
    static constexpr int64_t max_exact_rows = 2048;

    bussgang_model(const zmatrix& a, double noise_variance, const adc_model& adc);

    /// B, with y = B s + an error that is uncorrelated with s.
    const zmatrix& gain() const { return d_gain; }

    /// The variance of that error in each row.
    const Eigen::VectorXd& error_powers() const { return d_error_powers; }

    /// Cy^-1 B. The linear estimate of s with the least squared error is its adjoint times y.
    zmatrix lmmse() const;

    /// The same with the distortion taken as uncorrelated, which is much less work.
    zmatrix rough_lmmse() const;

private:
    zmatrix arcsine_covariance() const;

    bool d_has_signs;
    zmatrix d_gain;
    Eigen::VectorXd d_error_powers;
};

} // namespace gr::onebitmimo::core
