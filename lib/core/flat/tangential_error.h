// SPDX-License-Identifier: GPL-3.0-or-later
// The part of a channel estimate's error that acts as noise behind 1-bit ADCs.
//
// The error of an antenna's row of H has a radial part, along the row, and a tangential part. The
// radial part changes no sign.
#pragma once

#include "core/csi/csi.h"

namespace gr::onebitmimo::core {

/// A row's variance less its radial part. That part is known for s = h P^-1/2 with the users'
/// powers P, and is scaled by the ratio of the squared norms of the means of h and s.
double tangential_variance(double variance, double radial_variance_of_s, double squared_norm_of_h,
                           double squared_norm_of_s);

/// The error variance that acts as noise in detection, from each antenna's tangential variance v_m,
/// summed over the users. Normally that is the mean of v_m.
///
/// A heuristic covers a dominant user. Most rows then show only that user's quadrant, and the few
/// rows that are known better carry the other users. So the mean is replaced by the harmonic one,
/// 1 / mean(1 / (v_m + sigma^2)) - sigma^2. With two users, too few rows are known better.
double effective_error_variance(const csi& estimate, const Eigen::ArrayXd& row_variances,
                                double min_noise, int64_t rows);

/// Approximates the posterior covariance (K x K) of a row of H by that of a linear ADC,
/// C = (precision sum x x^H + diag(powers)^-1)^-1, where the sum is over the rows of `x` (N x K).
/// A fixed-point iteration finds the noise precision at which trace(C) = sum_of_variances.
cmatrix equivalent_linear_covariance(const cmatrix& x, const Eigen::ArrayXd& powers,
                                     double sum_of_variances);

/// 1 - part / whole, clamped to [0, 1]. NaN gives 1.
double remaining_share(double part, double whole);

} // namespace gr::onebitmimo::core
