// SPDX-License-Identifier: GPL-3.0-or-later
// The arguments that a custom estimator or detector gets on an OFDM link.
#pragma once

#include "core/custom/frame_context.h"
#include "core/numerics/checks.h"
#include "core/ofdm/subcarrier_bussgang.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {

/// A function that is marked as wideband gets the ADCs' time-domain samples. Any other function
/// sees each subcarrier as a single-carrier link without a quantizer: it gets the FFT's output
/// divided by the Bussgang gain, and a noise variance that includes the quantization distortion.
class ofdm_custom_inputs
{
public:
    /// `signal` is the signal power of a time-domain sample. Of `channel`, only the ADC and the
    /// noise variance are read. `modem` and `channel` must outlive this object.
    ofdm_custom_inputs(const custom_method& function, ofdm_modem& modem, const csi& channel,
                       double signal)
        : d_is_wideband(function.wideband), d_modem(modem), d_channel(channel)
    {
        require(!d_is_wideband || modem.sync_state().empty(),
                "a wideband function cannot follow the carriers that frame_sync found: use one "
                "that works on each subcarrier");
        const double signal_fraction = signal / (signal + channel.noise_variance);
        d_bussgang = subcarrier_bussgang::of(
            channel.adc, signal, channel.noise_variance,
            distortion_spectrum_ratio(channel.adc, modem.grid(), signal_fraction));
    }

    /// M columns, and a row for each sample (wideband) or for each subcarrier of each OFDM symbol.
    complex_matrix samples(const observations& y) const
    {
        return copy_of(d_is_wideband
                           ? y.samples()
                           : subcarriers_of(y, d_modem) / static_cast<float>(d_bussgang.gain));
    }

    /// `x` holds the known symbols, and `y` the response to them.
    detail::frame_info info(const frame_context& context, const cmatrix& x, const observations& y,
                            double error_variance) const
    {
        return { context.frame,
                 d_is_wideband ? d_channel.noise_variance : d_bussgang.noise,
                 error_variance,
                 context.channel_power,
                 (d_is_wideband ? d_channel.adc : adc_model()).bits(),
                 copy_of(x),
                 samples(y) };
    }

private:
    bool d_is_wideband;
    ofdm_modem& d_modem;
    const csi& d_channel;
    subcarrier_bussgang d_bussgang{};
};

} // namespace gr::onebitmimo::core
