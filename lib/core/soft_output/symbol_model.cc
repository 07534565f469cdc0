// SPDX-License-Identifier: GPL-3.0-or-later
// The Gaussian model of soft symbols, z = gain (x + e) for the constellation point x, and its fit
// by expectation maximization (EM) for a Gaussian mixture.
//
// fit_models() divides each z by its model's gain, which gives u (`normalized`). It then fits the
// model u = a x + noise, where the noise has c times the model's variance. The complex a is `gain`
// there, and the real c is `factor`. The prior draws both towards 1.
#include "core/soft_output/symbol_model.h"

namespace gr::onebitmimo::core {

symbol_model symbol_model::of(cfloat gain, float variance)
{
    // Variances from 1 / max_variance to max_variance keep all precisions and their sums finite.
    constexpr float max_variance = 1e12f;
    const float half = variance / std::norm(gain) / 2;
    if (!(half < max_variance)) {
        return { 1, max_variance, max_variance };
    }
    return { gain, std::max(half, 1 / max_variance), std::max(half, 1 / max_variance) };
}

void fit_models(const cmatrix& soft, const constellation& modulation, fit_prior prior,
                std::vector<symbol_model>& models)
{
    // Bounds the time. EM improves most in its first iterations, and converges slowly after them.
    constexpr int max_iterations = 20;
    // Smaller relative changes of the factor and of the gain move an LLR by about 1% or less.
    constexpr float factor_tolerance = 1e-2f;
    constexpr float gain_tolerance = 1e-3f;
    constexpr float min_factor = 1e-6f; // For symbols that lie exactly on the points.
    constexpr float max_energy = 1e12f; // A larger or NaN symbol gets the weight 0.

    // `weights` has the precisions of I and Q, and `symbol_weights` that of the complex error.
    const int64_t count = soft.size();
    cmatrix normalized = cmatrix::Zero(1, count);
    cmatrix weights = normalized;
    for (int64_t i = 0; i < count; ++i) {
        if (const cfloat value = models[i].equalized(soft(i)); std::norm(value) < max_energy) {
            normalized(i) = value;
            weights(i) = models[i].precisions();
        }
    }
    const fmatrix symbol_weights = (weights.real() + weights.imag()) / 4;
    cfloat gain = 1;
    float factor = 1;
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        // E step: the posterior mean and variance of each point.
        const cmatrix equalized = normalized * (1.0f / gain);
        const auto [means, variances] =
            modulation.posterior(equalized, weights * (std::norm(gain) / factor));

        // M step: weighted least squares for the gain, and the mean squared error for the factor.
        const cfloat correlation =
            means.conjugate().cwiseProduct(normalized).cwiseProduct(symbol_weights).sum();
        const float energy = (means.cwiseAbs2() + variances.real() + variances.imag())
                                 .cwiseProduct(symbol_weights)
                                 .sum();
        const float error =
            std::norm(gain) / 2 *
            as_reals(weights).dot((as_reals(equalized) - as_reals(means)).cwiseAbs2() +
                                  as_reals(variances));
        const float next_factor = std::max(
            (error + prior.symbols) / (static_cast<float>(count) + prior.symbols), min_factor);
        cfloat next_gain = gain;
        if (prior.gain_variance > 0) {
            const float prior_weight = next_factor / prior.gain_variance;
            next_gain = (correlation + prior_weight) / (energy + prior_weight);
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
