// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/point_fit.h"
#include "core/detectors/symbol_model.h"

namespace gr::onebitmimo::core {
namespace {

constexpr float least_variance = 1e-6f;

Eigen::VectorXcf nearest_points(const Eigen::VectorXcf& soft, const constellation& modulation)
{
    std::vector<uint8_t> labels(soft.size());
    Eigen::VectorXcf points(soft.size());
    modulation.decide(soft.data(), soft.size(), labels.data());
    modulation.map(labels.data(), soft.size(), points.data());
    return points;
}

/// Up to a constant. The density is that around any one point, over that point's probability.
double log_likelihood_of(const Eigen::VectorXcf& soft, const constellation& modulation, float gain,
                         float variance)
{
    const Eigen::VectorXcf scaled = soft / gain;
    const Eigen::VectorXcf nearest = nearest_points(scaled, modulation);
    const double doubt = kernels::equivocation(modulation.point_set(), reals(scaled.data()),
                                               reals(nearest.data()), soft.size(), variance);
    return doubt * std::log(2.0) - (scaled - nearest).squaredNorm() / variance -
           static_cast<double>(soft.size()) * std::log(static_cast<double>(gain) * gain * variance);
}

} // namespace

point_fit point_fit::of(const Eigen::VectorXcf& soft, const constellation& modulation, float gain,
                        bool free_gain)
{
    const auto rows = static_cast<float>(soft.size());
    const Eigen::VectorXcf first = soft / gain;
    float variance =
        std::max({ (first - nearest_points(first, modulation)).squaredNorm() / rows,
                   first.squaredNorm() / rows - 1 - 2 / std::sqrt(rows), least_variance });
    std::vector<symbol_model> models(soft.size(), { gain, variance / 2, variance / 2 });
    fit_models(soft, modulation, { free_gain ? INFINITY : 0, 0 }, models);
    gain = std::abs(models[0].gain);
    variance = std::max(2 * models[0].variance_i, least_variance);
    return { gain, variance, log_likelihood_of(soft, modulation, gain, variance) };
}

} // namespace gr::onebitmimo::core
