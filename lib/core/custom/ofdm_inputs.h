// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/numerics/checks.h"
#include "core/ofdm/subcarrier_bussgang.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {

class ofdm_custom_inputs
{
public:
    /// `signal` is the power of the samples.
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

    complex_matrix samples(const observations& y) const
    {
        return copy_of(d_is_wideband
                           ? y.samples()
                           : subcarriers_of(y, d_modem) / static_cast<float>(d_bussgang.gain));
    }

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
