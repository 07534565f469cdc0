// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates each user's mean channel power (large-scale fading) from one frame, across the
// antennas.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// The statistics of an unbiased channel estimate, with one value for each of the K users.
struct power_measurements {
    Eigen::ArrayXd energy; ///< The mean over antennas of |estimate|^2.
    Eigen::ArrayXd noise;  ///< The estimate's error variance, which is part of `energy`.
    int64_t antennas;
};

struct power_range {
    double min_power;
    double max_power;
};

/// Returns the K powers. This is a heuristic shrinkage estimator: all users get `prior_power`,
/// unless hypothesis tests show otherwise. With P_k = energy_k - noise_k and their mean P, both
/// kept positive:
///
///     power_k is proportional to P_k^a        mean power = prior_power (P / prior_power)^b
///
/// The weight a, from 0 to 1, is a soft threshold on tests for unequal powers. The weight b is the
/// larger of a and a soft threshold on a test for P != prior_power. The mean power is clamped to
/// `mean_range`.
Eigen::ArrayXd estimate_user_powers(const power_measurements& measured, double prior_power,
                                    power_range mean_range);

/// A soft threshold for a test statistic: clamp(statistic / threshold - 1, 0, 1). It rises from 0
/// at the false-alarm threshold to 1 at twice that.
double soft_threshold(double statistic, double threshold);

/// Approximates the posterior mean of a positive quantity, given an unbiased estimate x that can be
/// negative, with the standard error s: (x + sqrt(x^2 + (1.6 s)^2)) / 2.
double positive_posterior_mean(double estimate, double standard_error);

} // namespace gr::onebitmimo::core
