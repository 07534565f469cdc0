// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/csi/user_powers.h"

#include <algorithm>

namespace gr::onebitmimo::core {

double conviction(double statistic, double threshold)
{
    return std::clamp(statistic / threshold - 1, 0.0, 1.0);
}

double surely_positive(double estimate, double standard_error)
{
    return (estimate + std::hypot(estimate, 1.6 * standard_error)) / 2;
}

Eigen::ArrayXd learn_powers(const power_evidence& measured, double prior_power,
                            power_range mean_range)
{
    constexpr int64_t min_antennas = 8;
    const auto users = static_cast<double>(measured.energy.size());
    const auto antennas = static_cast<double>(measured.antennas);
    Eigen::ArrayXd powers = Eigen::ArrayXd::Constant(measured.energy.size(), prior_power);
    if (measured.antennas < min_antennas ||
        !std::isfinite((measured.energy + measured.noise).sum()) ||
        !(measured.energy.maxCoeff() > 0)) {
        return powers;
    }
    // Detectors divide by these, so one that is too small harms more than one that is too large.
    const Eigen::ArrayXd individual =
        (measured.energy - measured.noise)
            .binaryExpr(1.5 *
                            measured.energy.max(measured.noise).max(1e-6 * measured.energy.mean()) /
                            std::sqrt(antennas),
                        &surely_positive);
    const double common =
        surely_positive((measured.energy - measured.noise).mean(),
                        std::sqrt(measured.noise.square().mean() / (antennas * users)));

    // The logarithm of a mean over M antennas scatters with the variance 1 / M.
    const Eigen::ArrayXd log_ratios =
        (measured.energy / (common + measured.noise)).max(1e-12).log();
    const Eigen::ArrayXd squares = antennas * (log_ratios - log_ratios.mean()).square();
    const double individual_weight =
        std::max(conviction(squares.sum(), users + 3 * std::sqrt(2 * users) + 3),
                 conviction(squares.maxCoeff(), 10 + 2 * std::log(users)));
    const double shift =
        std::log((common + measured.noise.mean()) / (prior_power + measured.noise.mean()));
    const double level_weight =
        std::max(individual_weight, conviction(antennas * users * shift * shift, 10));

    const double level = prior_power * std::pow(common / prior_power, level_weight);
    if (individual_weight > 0) {
        powers = individual.pow(individual_weight);
    }
    return powers * (std::clamp(level, mean_range.min_power, mean_range.max_power) / powers.mean());
}

} // namespace gr::onebitmimo::core
