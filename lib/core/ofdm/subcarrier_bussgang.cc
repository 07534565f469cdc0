// SPDX-License-Identifier: GPL-3.0-or-later
// Bussgang's gain and noise variance on a subcarrier, and the spectrum of a 1-bit ADC's distortion.
#include "core/ofdm/subcarrier_bussgang.h"

namespace gr::onebitmimo::core {

subcarrier_bussgang subcarrier_bussgang::of(const adc_model& adc, double signal, double noise,
                                            double distortion_ratio)
{
    constexpr double min_input_power = 1e-30; // Keeps the gain finite for an input of zeros.
    const double input = std::max(signal + noise, min_input_power);
    const bussgang_response linear = adc.bussgang(input);
    const double distortion = linear.output_power / (linear.gain * linear.gain) - input;
    return { linear.gain, noise + distortion_ratio * std::max(distortion, 0.0) };
}

// A signal with a flat spectrum on S of L bins has the autocorrelation rho at the lag l. By the
// arcsine law, the input's correlation coefficient c gives the distortion of its signs a
// correlation proportional to D(c). Averaging its DFT over the band weights each lag by rho again:
//
//     rho(l) = sin(pi l S / L) / (S sin(pi l / L))        D(c) = asin(c) - c
//     ratio = 1 + (sum over l = 1 .. L - 1 of D(signal_fraction rho(l)) rho(l)) / D(1)
//
// Here L is grid.size, rho is `autocorrelation` and D is `distortion_correlation`. The band is
// taken as symmetric about DC, so that rho is real.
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
    // The lags l and L - l give the same term.
    double sum = 0;
    for (int64_t lag = 1; 2 * lag <= grid.size; ++lag) {
        const double angle = pi * static_cast<double>(lag) / static_cast<double>(grid.size);
        const double autocorrelation =
            std::sin(angle * subcarriers) / (subcarriers * std::sin(angle));
        sum += (2 * lag == grid.size ? 1 : 2) *
               distortion_correlation(std::clamp(signal_fraction * autocorrelation, -1.0, 1.0)) *
               autocorrelation;
    }
    return 1 + sum / distortion_correlation(1);
}

} // namespace gr::onebitmimo::core
