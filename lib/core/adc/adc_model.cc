// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/adc/adc_model.h"
#include "core/numerics/matrix.h"

#include <algorithm>
#include <array>

namespace gr::onebitmimo::core {

double step_for(int bits, double power)
{
    constexpr std::array<double, 7> per_deviation = { 0.995687, 0.586019, 0.335201, 0.188139,
                                                      0.104063, 0.056868, 0.030762 };
    return bits > 1 ? per_deviation.at(bits - 2) * std::sqrt(power / 2) : NAN;
}

void quantize(int bits, float step, const float* in, int64_t count, float* out)
{
    const auto top = static_cast<float>((1 << (bits - 1)) - 1);
    for (int64_t i = 0; i < count; ++i) {
        const float steps = std::abs(in[i]) / step;
        const auto level = static_cast<int>(steps > 0 ? std::min(steps, top) : 0.0f);
        out[i] = (static_cast<float>(level) + 0.5f) * (in[i] < 0 ? -step : step);
    }
}

bussgang_response response(int bits, double power, double step)
{
    if (bits == unquantized) {
        return { 1, power };
    }
    if (bits == 1) {
        return { std::sqrt(4 / (pi * power)), 2 };
    }
    // The output rises by one step at each threshold t = i step.
    double density = 1;
    double squared_steps = 0.25;
    for (int i = 1; i < 1 << (bits - 1); ++i) {
        const double t = i * step / std::sqrt(power);
        density += 2 * std::exp(-t * t);
        squared_steps += 2 * i * std::erfc(t);
    }
    return { step * density / std::sqrt(pi * power), 2 * step * step * squared_steps };
}

} // namespace gr::onebitmimo::core
