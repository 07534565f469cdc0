// SPDX-License-Identifier: GPL-3.0-or-later
// Bussgang's linear model of an ADC, on the used subcarriers of an OFDM symbol.
#pragma once

#include "core/adc/adc_identifier.h"
#include "core/frames/ofdm_grid.h"

namespace gr::onebitmimo::core {

/// After the FFT, an antenna's subcarrier is gain (H x + e), where e has the variance `noise`. For
/// an ADC with the input power P = signal + sigma^2 and the output power P_out:
///     noise = sigma^2 + distortion_ratio (P_out / gain^2 - P)
struct subcarrier_bussgang {
    double gain;
    double noise;

    /// `signal` and `noise` (sigma^2) are powers of a time-domain sample before the ADC, and
    /// `distortion_ratio` comes from distortion_spectrum_ratio().
    static subcarrier_bussgang of(const adc_model& adc, double signal, double noise,
                                  double distortion_ratio);
};

/// The power spectral density of the quantization distortion on the used subcarriers, over its mean
/// on all FFT bins. The distortion of signs is densest in the signal's band. For other ADCs it is
/// taken as white, which gives 1. `signal_fraction` is signal / (signal + noise) at the input.
double distortion_spectrum_ratio(const adc_model& adc, const ofdm_grid& grid,
                                 double signal_fraction);

} // namespace gr::onebitmimo::core
