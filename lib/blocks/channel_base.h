// SPDX-License-Identifier: GPL-3.0-or-later
// What the flat and the multipath channel block share: the SNR, its tag, and the warnings about
// fading options that have no effect.
#pragma once

#include "blocks/items.h"

#include <gnuradio/onebitmimo/channel.h>

#include <boost/algorithm/string/predicate.hpp>

namespace gr::onebitmimo::impl {

class channel_base : public channel, public framed_block
{
public:
    double snr_db() const final { return d_snr_db; }

    void set_snr_db(double snr_db) final
    {
        core::noise_variance(snr_db); // Called only for its check, which throws on NaN.
        d_snr_db = snr_db;
    }

    void end_frames_at_tags() final { end_frames_at_tags_only(); }

protected:
    channel_base(frame_shape shape, double snr_db, const fading_options& fading)
        : framed_block(shape)
    {
        set_snr_db(snr_db);
        const fading_options defaults;
        const auto is_not = [&](const char* model) { return !boost::iequals(fading.model, model); };
        warn_if_ineffective(fading.k_factor_db != defaults.k_factor_db && is_not("rician"),
                            "k_factor_db", "it needs model=rician");
        warn_if_ineffective(fading.correlation != defaults.correlation && is_not("exponential"),
                            "correlation", "it needs model=exponential");
        warn_if_ineffective(fading.angular_spread_deg != defaults.angular_spread_deg &&
                                is_not("local_scattering"),
                            "angular_spread_deg", "it needs model=local_scattering");
        warn_if_ineffective(fading.paths != defaults.paths && is_not("sparse"), "paths",
                            "it needs model=sparse");
        const bool has_no_angles =
            is_not("rician") && is_not("local_scattering") && is_not("sparse");
        const char* needs_angles = "it needs model=rician, local_scattering or sparse";
        warn_if_ineffective(!fading.array.empty() && has_no_angles, "array", needs_angles);
        warn_if_ineffective(fading.antenna_spacing != defaults.antenna_spacing && has_no_angles,
                            "antenna_spacing", needs_angles);
    }

    /// For begin_frame(): the frame's noise variance, which also goes into its tags.
    double tag_and_get_noise_variance()
    {
        const double noise = core::noise_variance(d_snr_db);
        tags().set(keys().channel_noise, pmt::from_double(noise));
        return noise;
    }

private:
    /// With frames of another length the output is still H x + n, so only warn.
    void on_format_mismatch(const std::string& message) override { d_logger->warn("{}", message); }

    std::atomic<double> d_snr_db = 0;
};

} // namespace gr::onebitmimo::impl
