// SPDX-License-Identifier: GPL-3.0-or-later
// Shrinkage estimation of the K users' channel powers, with chi-squared tests on the logarithms of
// their energies, which are measured over M antennas.
//
// `individual` is each user's energy less its noise, and `common` is their mean. The result is
// proportional to individual^a, and has the mean prior_power (common / prior_power)^b. The weights
// a (`individual_weight`) and b (`level_weight`) rise from 0 to 1 as the tests reject equal powers
// and the prior's level.
#include "core/csi/user_powers.h"

#include <algorithm>

namespace gr::onebitmimo::core {

double soft_threshold(double statistic, double threshold)
{
    return std::clamp(statistic / threshold - 1, 0.0, 1.0);
}

double positive_posterior_mean(double estimate, double standard_error)
{
    // An estimate of 0 then gives 0.8 standard errors, the mean of a half-normal distribution.
    constexpr double width = 1.6;
    return (estimate + std::hypot(estimate, width * standard_error)) / 2;
}

Eigen::ArrayXd estimate_user_powers(const power_measurements& measured, double prior_power,
                                    power_range mean_range)
{
    // With fewer antennas, small-scale fading hides the powers, and the prior is kept.
    constexpr int64_t min_antennas = 8;
    const auto users = static_cast<double>(measured.energy.size());
    const auto antennas = static_cast<double>(measured.antennas);
    Eigen::ArrayXd powers = Eigen::ArrayXd::Constant(measured.energy.size(), prior_power);
    if (measured.antennas < min_antennas ||
        !std::isfinite((measured.energy + measured.noise).sum()) ||
        !(measured.energy.maxCoeff() > 0)) {
        return powers;
    }
    // A user's standard error, about energy / sqrt(M), is widened by an empirical factor, which
    // raises the estimates of weak users. Detectors divide by the powers, so too small a power does
    // more harm than too large a one.
    constexpr double error_factor = 1.5;
    constexpr double min_relative_energy = 1e-6; // Keeps a silent user's power positive.
    const Eigen::ArrayXd individual =
        (measured.energy - measured.noise)
            .binaryExpr(error_factor *
                            measured.energy.max(measured.noise)
                                .max(min_relative_energy * measured.energy.mean()) /
                            std::sqrt(antennas),
                        &positive_posterior_mean);
    const double common =
        positive_posterior_mean((measured.energy - measured.noise).mean(),
                                std::sqrt(measured.noise.square().mean() / (antennas * users)));

    // The logarithm of a mean over M antennas has the variance 1 / M. So for equal powers, each of
    // `squares` is about chi-squared with one degree of freedom, and their sum has about the mean K
    // and the variance 2 K. One test is on the sum, and one on the largest term. The margins are
    // empirical: larger ones give fewer false alarms, and miss smaller differences in power.
    constexpr int sum_deviations = 3, sum_margin = 3;
    constexpr int chi_squared_threshold = 10; // For one term. The largest of K gets 2 ln K more.
    constexpr double min_ratio = 1e-12;       // Keeps the logarithm finite.
    const Eigen::ArrayXd log_ratios =
        (measured.energy / (common + measured.noise)).max(min_ratio).log();
    const Eigen::ArrayXd squares = antennas * (log_ratios - log_ratios.mean()).square();
    const double individual_weight = std::max(
        soft_threshold(squares.sum(), users + sum_deviations * std::sqrt(2 * users) + sum_margin),
        soft_threshold(squares.maxCoeff(), chi_squared_threshold + 2 * std::log(users)));
    // The same test for the common level, whose logarithm has the variance 1 / (M K).
    const double shift =
        std::log((common + measured.noise.mean()) / (prior_power + measured.noise.mean()));
    const double level_weight = std::max(
        individual_weight, soft_threshold(antennas * users * shift * shift, chi_squared_threshold));

    const double level = prior_power * std::pow(common / prior_power, level_weight);
    if (individual_weight > 0) {
        powers = individual.pow(individual_weight);
    }
    return powers * (std::clamp(level, mean_range.min_power, mean_range.max_power) / powers.mean());
}

} // namespace gr::onebitmimo::core
