// SPDX-License-Identifier: GPL-3.0-or-later
// The kinds of ADC, and their Bussgang gain and output power for Gaussian input of the power p:
//
//     sign:     gain = sqrt(4 / (pi p)),                            output power = 2
//     uniform:  gain = step / sqrt(pi p) sum_i exp(-t_i^2),         t_i = i step / sqrt(p)
//               output power = 2 step^2 (1/4 + sum_{i > 0} 2 i erfc(t_i))
//
// The sums run over the thresholds i step, with |i| < 2^(bits - 1).
//
// The uniform quantizer is mid-rise: its levels are odd multiples of step / 2. A step of NaN is not
// fixed, and is chosen for the input power. 0 bits stand for no quantizer.
#include "core/numerics/checks.h"
#include "core/numerics/matrix.h"
#include "kernels/quantize.h"

#include <gnuradio/onebitmimo/adc_model.h>

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <array>

namespace gr::onebitmimo::detail {

adc_model::adc_model(int64_t bits, double step)
    : d_bits(static_cast<int>(core::checked_count("adc_bits", bits, 0, max_bits))), d_step(step)
{
}

adc_model adc_model::from_argument(std::optional<int64_t> adc_bits)
{
    return adc_model(adc_bits ? core::checked_count("adc_bits", *adc_bits, 1, max_bits) : 0);
}

std::string adc_model::describe(unsigned kinds)
{
    std::string text;
    for (const auto& [flag, words] : { std::pair{ sign, "signs" },
                                       { uniform, "samples of 2 to 8 bits" },
                                       { none, "unquantized samples" } }) {
        if ((kinds & flag) != 0) {
            text += (text.empty() ? "" : " or ") + std::string(words);
        }
    }
    return text;
}

double adc_model::optimal_step(double input_power) const
{
    // For 2 to 8 bits, the steps with the least mean squared error for N(0, 1).
    constexpr std::array<double, max_bits - 1> unit_steps = { 0.995687, 0.586019, 0.335201,
                                                              0.188139, 0.104063, 0.056868,
                                                              0.030762 };
    return has_full_scale() ? unit_steps.at(d_bits - 2) * std::sqrt(input_power / 2) : NAN;
}

adc_model adc_model::with_step_for(double input_power) const
{
    adc_model fixed = *this;
    fixed.d_step = has_fixed_step() ? d_step : optimal_step(input_power);
    return fixed;
}

double adc_model::nominal_power() const { return std::pow(d_step / optimal_step(1), 2); }

void adc_model::quantize(const float* in, int64_t count, float* out) const
{
    switch (kind()) {
    case none:
        std::transform(in, in + count, out, [](float r) { return std::isnan(r) ? 0 : r; });
        return;
    case sign:
        std::transform(in, in + count, out, [](float r) { return r < 0 ? -1.0f : 1.0f; });
        return;
    case uniform:
        kernels::quantize_uniform(in, count, static_cast<float>(d_step), (1 << (d_bits - 1)) - 1,
                                  out);
    }
}

void adc_model::intervals(const float* y, int64_t count, float* low, float* high) const
{
    constexpr float infinity = HUGE_VALF;
    if (is_linear()) {
        for (int64_t i = 0; i < count; ++i) {
            low[i] = std::isfinite(y[i]) ? y[i] : -infinity;
            high[i] = std::isfinite(y[i]) ? y[i] : infinity;
        }
        return;
    }
    // The sign is the uniform quantizer with only its outermost levels, whatever the step is.
    const auto step = static_cast<float>(outputs_signs() ? 1 : d_step);
    const int top_level = (1 << (d_bits - 1)) - 1;
    for (int64_t i = 0; i < count; ++i) {
        const float steps = std::abs(y[i]) / step;
        const bool is_level = steps > 0;
        const int level =
            static_cast<int>(is_level ? std::min(steps, static_cast<float>(top_level)) : 0.0f);
        const float inner = is_level ? static_cast<float>(level) * step : -infinity;
        const float outer = is_level && level < top_level ? inner + step : infinity;
        // Selecting by an index avoids a branch on a random sign.
        const std::array<float, 4> ends = { inner, outer, -outer, -inner };
        const size_t first = y[i] < 0 ? 2 : 0;
        low[i] = ends[first];
        high[i] = ends[first + 1];
    }
}

double adc_model::min_noise_ratio() const
{
    // For signs the floor is 30 dB below the signal. It is empirical: a higher one would discard
    // information at high SNR. Like the distortion, it falls by 6 dB for each further bit, down to
    // what single precision can resolve.
    constexpr double floor_of_signs = 1e-3;
    constexpr double floor_of_floats = 1e-6;
    return is_linear() ? floor_of_floats
                       : std::max(floor_of_signs / std::pow(4, d_bits - 1), floor_of_floats);
}

bussgang_response adc_model::bussgang(double input_power) const
{
    if (kind() == none) {
        return { 1, input_power };
    }
    if (kind() == sign) {
        return { std::sqrt(4 / (core::pi * input_power)), 2 };
    }
    const double step = with_step_for(input_power).d_step;
    double densities = 1;        // The sum of exp(-t_i^2).
    double squared_steps = 0.25; // The output power of I or Q, over step^2.
    for (int i = 1; i < 1 << (d_bits - 1); ++i) {
        const double t = i * step / std::sqrt(input_power);
        densities += 2 * std::exp(-t * t);
        squared_steps += 2 * i * std::erfc(t);
    }
    return { step * densities / std::sqrt(core::pi * input_power),
             2 * step * step * squared_steps };
}

double adc_model::input_power(double output_power) const
{
    if (!has_fixed_step() || is_linear() || output_power == 0) {
        // With a step that follows the input, the two powers are proportional.
        return output_power / bussgang(1).output_power;
    }
    // Brent's method on ln(input / output). Beyond this range, of -13 dB to +22 dB, the output sits
    // on the lowest or the highest level and no longer shows the input.
    constexpr double min_log_ratio = -3;
    constexpr double max_log_ratio = 5;
    constexpr int precision_bits = 24; // That of the samples.
    const auto misfit = [&](double log_ratio) {
        return std::abs(bussgang(output_power * std::exp(log_ratio)).output_power - output_power);
    };
    return output_power * std::exp(boost::math::tools::brent_find_minima(
                                       misfit, min_log_ratio, max_log_ratio, precision_bits)
                                       .first);
}

bool adc_model::are_levels(const std::vector<float>& magnitudes, double step) const
{
    // In steps. It covers rounding in single precision, and a wrong step seldom passes it.
    constexpr double tolerance = 2e-3;
    return std::all_of(magnitudes.begin(), magnitudes.end(), [&](float magnitude) {
        const double level = magnitude / step - 0.5;
        // The conversion rounds down without a call to the library.
        return level < (1 << (d_bits - 1)) - 0.5 &&
               std::abs(level - static_cast<int>(magnitude / step)) < tolerance;
    });
}

adc_model adc_model::identified(const std::vector<float>& magnitudes, double expected_power) const
{
    if (has_full_scale() && has_fixed_step() && are_levels(magnitudes, d_step)) {
        return *this;
    }
    if (kind() == sign || magnitudes.empty()) {
        return adc_model(d_bits);
    }
    const auto [smallest, largest] = std::minmax_element(magnitudes.begin(), magnitudes.end());
    if (kind() == none) {
        return adc_model(*smallest == 1 && *largest == 1 ? 1 : 0);
    }
    // Prefer the step that suits the expected power. Otherwise try the smallest magnitude as each
    // level in turn, which gives the largest step first.
    if (const double step = optimal_step(expected_power); are_levels(magnitudes, step)) {
        return adc_model(d_bits, step);
    }
    for (int half_steps = 1; half_steps < 1 << d_bits; half_steps += 2) {
        if (const double step = 2.0 * *smallest / half_steps; are_levels(magnitudes, step)) {
            return adc_model(d_bits, step);
        }
    }
    return adc_model(d_bits);
}

std::vector<int64_t> bits_of_mixed_array(int64_t antennas, int64_t adc_bits, int64_t unquantized)
{
    std::vector<int64_t> bits(core::checked_antennas(antennas),
                              adc_model::from_argument(adc_bits).bits());
    std::fill_n(bits.begin(), core::checked_count("unquantized_antennas", unquantized, 0, antennas),
                0);
    return bits;
}

} // namespace gr::onebitmimo::detail
