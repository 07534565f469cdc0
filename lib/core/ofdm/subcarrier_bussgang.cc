// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/ofdm/subcarrier_bussgang.h"

namespace gr::onebitmimo::core {

subcarrier_bussgang subcarrier_bussgang::of(const adc_model& adc, double signal, double noise,
                                            double colour)
{
    const double input = std::max(signal + noise, 1e-30);
    const bussgang_response linear = adc.bussgang(input);
    const double distortion = linear.output_power / (linear.gain * linear.gain) - input;
    return { linear.gain, noise + colour * std::max(distortion, 0.0) };
}

// The arcsine law gives the distortion's correlation at each lag.
double distortion_spectrum_ratio(const adc_model& adc, const ofdm_grid& grid, double share)
{
    if (!adc.outputs_signs() || grid.subcarriers == grid.size || !(share > 0)) {
        return 1;
    }
    const auto excess = [](double correlation) { return std::asin(correlation) - correlation; };
    const auto subcarriers = static_cast<double>(grid.subcarriers);
    double sum = 0;
    for (int64_t lag = 1; lag < grid.size; ++lag) {
        const double angle = pi * static_cast<double>(lag) / static_cast<double>(grid.size);
        const double likeness = std::sin(angle * subcarriers) / (subcarriers * std::sin(angle));
        sum += excess(std::clamp(share * likeness, -1.0, 1.0)) * likeness;
    }
    return 1 + sum / excess(1);
}

} // namespace gr::onebitmimo::core
