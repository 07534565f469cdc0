// SPDX-License-Identifier: GPL-3.0-or-later
// Bussgang's model of an ADC, as the used subcarriers see it.
#pragma once

#include "core/adc/adc_identifier.h"
#include "core/frames/ofdm_grid.h"

namespace gr::onebitmimo::core {

/// A subcarrier is gain * (H x + an error with the variance `noise`).
struct subcarrier_bussgang {
    double gain;
    double noise;

    /// `signal` and `noise` are the powers of the samples, and `colour` is
    /// distortion_spectrum_ratio().
    static subcarrier_bussgang of(const adc_model& adc, double signal, double noise,
                                  double distortion_ratio);
};

/// The distortion's density on the used subcarriers, over its mean on all. A sign distorts most
/// near the signal. `share` is the signal's share of the ADC's input.
double distortion_spectrum_ratio(const adc_model& adc, const ofdm_grid& grid,
                                 double signal_fraction);

} // namespace gr::onebitmimo::core
