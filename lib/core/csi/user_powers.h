// SPDX-License-Identifier: GPL-3.0-or-later
// Learning each user's mean channel power from one frame, across the antennas.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// For each user, what an unbiased estimate of its channel looks like.
struct power_evidence {
    Eigen::ArrayXd energy; ///< The mean over antennas of |estimate|^2.
    Eigen::ArrayXd noise;  ///< The part of that which is the estimate's error.
    int64_t antennas;
};

struct power_range {
    double min_power;
    double max_power;
};

/// Starts from the belief that all users have `usual_power`, and leaves it only as far as the
/// evidence is beyond chance. The powers' mean stays within `mean_range`.
Eigen::ArrayXd learn_powers(const power_evidence& measured, double prior_power,
                            power_range mean_range);

/// Rises from 0 to 1 as a statistic goes from `by_chance`, which it seldom passes, to twice that.
double conviction(double statistic, double threshold);

/// The best guess of a positive value, from an estimate that its error can take below zero.
double surely_positive(double estimate, double standard_error);

} // namespace gr::onebitmimo::core
