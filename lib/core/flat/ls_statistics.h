// SPDX-License-Identifier: GPL-3.0-or-later
// The statistics of a least-squares channel estimate from N known vectors x of K users' symbols,
// and the ADCs' output y: its gain, its error, the noise variance and the users' powers. They
// follow from Bussgang's linear model of the ADC. ls_statistics.cc gives the equations.
#pragma once

#include "core/csi/csi.h"

namespace gr::onebitmimo::core {

/// The inputs and results of a least-squares fit. Powers are for one antenna and one vector.
struct ls_fit {
    const cmatrix& symbols;         ///< The known symbols, N x K.
    Eigen::ArrayXd symbol_energies; ///< Each user's mean of |x|^2.
    const zmatrix& gram_inverse;    ///< (sum x x^H)^-1, K x K.
    double output_power;            ///< The mean of |y|^2 at the ADC's output.
    double residual_power;          ///< The unbiased residual variance. NaN if N = K.
};

/// Sets gain, noise_variance, error_covariance, error_variance, user_powers and reliability of an
/// estimate that already has its `h` and `adc`.
void add_ls_statistics(csi& estimate, const ls_fit& fit, const link_model& link);

} // namespace gr::onebitmimo::core
