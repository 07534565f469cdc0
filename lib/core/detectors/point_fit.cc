// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/point_fit.h"
#include "core/detectors/symbol_model.h"

namespace gr::onebitmimo::core {
namespace {

constexpr float least_variance = 1e-6f;

/// Up to a constant. The density is that around any one point, over that point's probability.
double log_likelihood_of(const cmatrix& soft, const constellation& modulation, float gain,
                         float variance)
{
    const cmatrix scaled = soft / gain;
    const cmatrix nearest = modulation.nearest_points(scaled);
    const double doubt = kernels::equivocation(modulation.point_set(), reals(scaled.data()),
                                               reals(nearest.data()), soft.size(), variance);
    return doubt * std::log(2.0) - (scaled - nearest).squaredNorm() / variance -
           static_cast<double>(soft.size()) * std::log(static_cast<double>(gain) * gain * variance);
}

} // namespace

point_fit point_fit::of(const cmatrix& soft, const constellation& modulation, float gain,
                        bool free_gain)
{
    const auto rows = static_cast<float>(soft.size());
    const cmatrix first = soft / gain;
    float variance =
        std::max({ (first - modulation.nearest_points(first)).squaredNorm() / rows,
                   first.squaredNorm() / rows - 1 - 2 / std::sqrt(rows), least_variance });
    std::vector<symbol_model> models(soft.size(), { gain, variance / 2, variance / 2 });
    fit_models(soft, modulation, { free_gain ? INFINITY : 0, 0 }, models);
    gain = std::abs(models[0].gain);
    variance = std::max(2 * models[0].variance_i, least_variance);
    return { gain, variance, log_likelihood_of(soft, modulation, gain, variance) };
}

} // namespace gr::onebitmimo::core
