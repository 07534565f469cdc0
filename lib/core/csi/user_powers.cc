// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/csi/user_powers.h"

#include <algorithm>

namespace gr::onebitmimo::core {

double conviction(double statistic, double by_chance)
{
    return std::clamp(statistic / by_chance - 1, 0.0, 1.0);
}

double surely_positive(double estimate, double standard_error)
{
    return (estimate + std::hypot(estimate, 1.6 * standard_error)) / 2;
}

Eigen::ArrayXd learn_powers(const power_evidence& seen, double usual_power, power_range mean_range)
{
    constexpr int64_t min_antennas = 8;
    const auto users = static_cast<double>(seen.energy.size());
    const auto antennas = static_cast<double>(seen.antennas);
    Eigen::ArrayXd powers = Eigen::ArrayXd::Constant(seen.energy.size(), usual_power);
    if (seen.antennas < min_antennas || !std::isfinite((seen.energy + seen.noise).sum()) ||
        !(seen.energy.maxCoeff() > 0)) {
        return powers;
    }
    // Detectors divide by these, so one that is too small harms more than one that is too large.
    const Eigen::ArrayXd own =
        (seen.energy - seen.noise)
            .binaryExpr(1.5 * seen.energy.max(seen.noise).max(1e-6 * seen.energy.mean()) /
                            std::sqrt(antennas),
                        &surely_positive);
    const double common =
        surely_positive((seen.energy - seen.noise).mean(),
                        std::sqrt(seen.noise.square().mean() / (antennas * users)));

    // The logarithm of a mean over M antennas scatters with the variance 1 / M.
    const Eigen::ArrayXd ratios = (seen.energy / (common + seen.noise)).max(1e-12).log();
    const Eigen::ArrayXd squares = antennas * (ratios - ratios.mean()).square();
    const double unequal = std::max(conviction(squares.sum(), users + 3 * std::sqrt(2 * users) + 3),
                                    conviction(squares.maxCoeff(), 10 + 2 * std::log(users)));
    const double shift = std::log((common + seen.noise.mean()) / (usual_power + seen.noise.mean()));
    const double other_level = std::max(unequal, conviction(antennas * users * shift * shift, 10));

    const double level = usual_power * std::pow(common / usual_power, other_level);
    if (unequal > 0) {
        powers = own.pow(unequal);
    }
    return powers * (std::clamp(level, mean_range.least, mean_range.most) / powers.mean());
}

} // namespace gr::onebitmimo::core
