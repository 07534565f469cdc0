// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/ofdm/subcarrier_bussgang.h"

namespace gr::onebitmimo::core {

subcarrier_bussgang subcarrier_bussgang::of(const adc_model& adc, double signal, double noise,
                                            double distortion_ratio)
{
    const double input = std::max(signal + noise, 1e-30);
    const bussgang_response linear = adc.bussgang(input);
    const double distortion = linear.output_power / (linear.gain * linear.gain) - input;
    return { linear.gain, noise + distortion_ratio * std::max(distortion, 0.0) };
}

// The arcsine law gives the distortion's correlation at each lag.
double distortion_spectrum_ratio(const adc_model& adc, const ofdm_grid& grid,
                                 double signal_fraction)
{
    if (!adc.outputs_signs() || grid.subcarriers == grid.size || !(signal_fraction > 0)) {
        return 1;
    }
    const auto distortion_correlation = [](double correlation) {
        return std::asin(correlation) - correlation;
    };
    const auto subcarriers = static_cast<double>(grid.subcarriers);
    double sum = 0;
    for (int64_t lag = 1; lag < grid.size; ++lag) {
        const double angle = pi * static_cast<double>(lag) / static_cast<double>(grid.size);
        const double autocorrelation =
            std::sin(angle * subcarriers) / (subcarriers * std::sin(angle));
        sum += distortion_correlation(std::clamp(signal_fraction * autocorrelation, -1.0, 1.0)) *
               autocorrelation;
    }
    return 1 + sum / distortion_correlation(1);
}

} // namespace gr::onebitmimo::core
