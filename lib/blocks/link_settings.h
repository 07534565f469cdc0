// SPDX-License-Identifier: GPL-3.0-or-later
// A receive block's settings: its prior knowledge of the link.
#pragma once

#include "core/csi/input_warning.h"
#include "core/csi/receiver_setup.h"
#include "core/numerics/checks.h"

#include <gnuradio/logger.h>
#include <gnuradio/onebitmimo/frame_format.h>

#include <algorithm>
#include <atomic>

namespace gr::onebitmimo::impl {

/// The "link" is what the receiver assumes: the ADC, the noise variance and the channel power.
///
/// A receiver's options, of which another thread may change the SNR.
class link_settings
{
public:
    /// The format's contents must outlive this object.
    link_settings(const frame_format& format, const receiver_options& options)
        : d_setup(core::receiver_setup::from(options, *format.contents())),
          d_noise_variance(d_setup.link.noise_variance)
    {
    }

    /// assumed_link() and setup() have the current SNR, as a noise variance that is NaN if it is
    /// not given.
    core::link_model assumed_link() const
    {
        core::link_model link = d_setup.link;
        link.noise_variance = d_noise_variance;
        return link;
    }
    core::receiver_setup setup() const
    {
        core::receiver_setup setup = d_setup;
        setup.link = assumed_link();
        return setup;
    }

    int64_t antennas() const { return d_setup.antennas; }

    /// A view of `count` stream items, each a row with the samples or packed signs of all antennas.
    core::observations as_observations(const uint8_t* items, int64_t count) const
    {
        return { items, count, d_setup.antennas, d_setup.packed };
    }

    /// Logs a warning if the first frame's received pilots do not fit the declared ADC, or the
    /// power that the settings imply. The pilots may come in pieces. Later frames are not checked.
    void warn_if_pilots_contradict_settings(const core::observations& y, core::link_model link,
                                            gr::logger& log)
    {
        const int64_t total = d_setup.pilots * d_setup.grid.period();
        const core::observations pilots = y.slice(0, total - d_rows_checked);
        if (pilots.rows == 0) {
            return;
        }
        link.symbol_energy = d_setup.pilot_energy;
        d_rows_checked += pilots.rows;
        d_pilot_power += core::sample_power(pilots, link) * static_cast<double>(pilots.rows) /
                         static_cast<double>(total);
        if (const auto text = core::input_warning(pilots, d_setup.users, link, d_pilot_power,
                                                  d_setup.grid.occupancy());
            d_rows_checked == total && !text.empty()) {
            log.warn("{}", text);
        }
    }

    /// Whether channel_power is other than its default.
    bool has_channel_power() const
    {
        return d_setup.link.channel_power != 1 || d_setup.link.relative_powers.size() > 0;
    }

    /// Whether channel_power is given, though only an estimator's prior could use it. An ADC with a
    /// full scale also uses it, to find its step.
    bool has_channel_power_unused_by_adc() const
    {
        const core::adc_groups groups = d_setup.link.groups(antennas());
        return has_channel_power() &&
               std::none_of(groups.begin(), groups.end(), [](const core::adc_group& group) {
                   return group.adc.has_full_scale();
               });
    }

    /// `has_estimator` says that an estimator reads the SNR, and so must estimate one that is not
    /// given.
    void set_snr_db(std::optional<double> snr_db, bool has_estimator)
    {
        core::require(snr_db || !has_estimator || std::isnan(d_setup.link.noise_variance) ||
                          d_setup.can_estimate_noise(),
                      "the SNR cannot be estimated from pilots=", d_setup.pilots,
                      ": keep giving snr_db");
        d_noise_variance = snr_db ? core::noise_variance(*snr_db) : NAN;
    }

private:
    core::receiver_setup d_setup;
    std::atomic<double> d_noise_variance;
    int64_t d_rows_checked = 0;
    double d_pilot_power = 0;
};

} // namespace gr::onebitmimo::impl
