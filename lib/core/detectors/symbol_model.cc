// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/detectors/symbol_model.h"
#include "kernels/scratch.h"

namespace gr::onebitmimo::core {

symbol_model symbol_model::of(cfloat gain, float variance)
{
    // Variances from 1 / most to most keep all precisions and their sums finite.
    constexpr float most = 1e12f;
    const float half = variance / std::norm(gain) / 2;
    if (!(half < most)) {
        return { 1, most, most };
    }
    return { gain, std::max(half, 1 / most), std::max(half, 1 / most) };
}

void fit_models(const Eigen::VectorXcf& soft, const constellation& modulation, fit_prior prior,
                std::vector<symbol_model>& models)
{
    // EM gains most in its first iterations, and then creeps.
    constexpr int most_iterations = 20;
    // Smaller relative changes of the factor and of the gain move an LLR by about 1% or less.
    constexpr float factor_tolerance = 1e-2f;
    constexpr float gain_tolerance = 1e-3f;
    constexpr float least_factor = 1e-6f;   // For symbols that lie exactly on the points.
    constexpr float largest_energy = 1e12f; // Anything larger, or NaN, counts as 0.

    // Each array has a row of I and a row of Q, and is padded for the kernel.
    using planes = Eigen::Array<float, 2, Eigen::Dynamic, Eigen::RowMajor>;
    const int64_t count = soft.size();
    const auto width = static_cast<int64_t>(kernels::round_up(count, 16));
    planes given = planes::Zero(2, width);
    planes weights = planes::Zero(2, width);
    for (int64_t i = 0; i < count; ++i) {
        if (const cfloat value = soft(i) / models[i].gain; std::norm(value) < largest_energy) {
            given.col(i) << value.real(), value.imag();
            weights.col(i) << 1 / models[i].variance_i, 1 / models[i].variance_q;
        }
    }
    const Eigen::Array<float, 1, Eigen::Dynamic> symbol_weights = weights.colwise().sum();
    planes seen(2, width);
    planes precisions(2, width);
    planes means(2, width);
    planes variances(2, width);

    cfloat gain = 1;
    float factor = 1;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        // E step: the posterior mean and variance of each point.
        const cfloat inverse = 1.0f / gain;
        seen.row(0) = inverse.real() * given.row(0) - inverse.imag() * given.row(1);
        seen.row(1) = inverse.real() * given.row(1) + inverse.imag() * given.row(0);
        const float scale = std::norm(gain) / factor;
        precisions = scale * weights;
        kernels::point_posterior(modulation.point_set(), seen.data(), precisions.data(), 1, width,
                                 means.data(), variances.data());

        // M step: weighted least squares for the gain, and the mean squared error for the factor.
        const auto sum = [&](const auto& values) { return (values * symbol_weights).sum() / 4; };
        const cfloat correlation(sum(means.row(0) * seen.row(0) + means.row(1) * seen.row(1)),
                                 sum(means.row(0) * seen.row(1) - means.row(1) * seen.row(0)));
        const float energy = sum((means.square() + variances).colwise().sum());
        const float error =
            std::norm(gain) * (((seen - means).square() + variances) * weights).sum() / 2;
        const float next_factor = std::max(
            (error + prior.symbols) / (static_cast<float>(count) + prior.symbols), least_factor);
        cfloat next_gain = gain;
        if (prior.gain_variance > 0) {
            const float prior_weight = next_factor / prior.gain_variance;
            next_gain = (gain * correlation + prior_weight) / (energy + prior_weight);
        }
        const bool has_converged = std::abs(next_factor / factor - 1) < factor_tolerance &&
                                   std::abs(next_gain / gain - 1.0f) < gain_tolerance;
        factor = next_factor;
        gain = std::isnormal(std::norm(next_gain)) ? next_gain : gain;
        if (has_converged) {
            break;
        }
    }
    for (symbol_model& model : models) {
        model.gain *= gain;
        model.variance_i *= factor / std::norm(gain);
        model.variance_q *= factor / std::norm(gain);
    }
}

} // namespace gr::onebitmimo::core
