// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/input_warning.h"
#include "core/flat/estimator.h"
#include "core/numerics/checks.h"

#include <gnuradio/logger.h>
#include <gnuradio/onebitmimo/frame_format.h>

#include <atomic>

namespace gr::onebitmimo::impl {

/// A receiver's options, of which another thread may change the SNR.
class link_settings
{
public:
    link_settings(const frame_format& format, const receiver_options& options)
        : d_setup{ options.antennas, format.users(), format.pilots(),
                   format.pilots(),  options.packed, core::link_model::from(options, format.users()) },
          d_load(static_cast<double>(format.subcarriers()) /
                 static_cast<double>(format.fft_size())),
          d_noise_variance(d_setup.link.noise_variance),
          d_pilot_items(format.contents()->items_of(format.contents()->pilots))
    {
    }

    const core::receiver_setup& setup() const { return d_setup; }

    core::observations view(const uint8_t* items, int64_t count) const
    {
        return { items, count, d_setup.antennas, d_setup.packed };
    }

    /// Valid until the next call.
    core::observations as_declared(const core::observations& y)
    {
        return core::as_declared(y, d_setup.link.adc, d_signs);
    }

    core::link_model current() const
    {
        core::link_model link = d_setup.link;
        link.noise_variance = d_noise_variance;
        return link;
    }

    /// Logs what is odd about the first frame's pilots, which may come in pieces.
    void inspect(const core::observations& y, gr::logger& log)
    {
        const core::observations pilots = y.slice(0, d_pilot_items - d_inspected);
        if (pilots.rows == 0) {
            return;
        }
        d_inspected += pilots.rows;
        d_power += core::sample_power(pilots) * static_cast<double>(pilots.rows) /
                   static_cast<double>(d_pilot_items);
        if (const auto text =
                core::input_warning(pilots, d_setup.users, current(), d_power, d_load);
            d_inspected == d_pilot_items && !text.empty()) {
            log.warn("{}", text);
        }
    }

    /// Whether channel_power is other than its default.
    bool has_power() const
    {
        return d_setup.link.channel_power != 1 || d_setup.link.user_shares.size() > 0;
    }

    /// `estimates` is whether an estimator reads the SNR. Without one, no pilots are needed.
    void set_snr_db(std::optional<double> snr_db, bool estimates)
    {
        core::require(snr_db || !estimates || std::isnan(d_setup.link.noise_variance) ||
                          d_setup.pilots > d_setup.users,
                      "the SNR cannot be estimated from pilots=", d_setup.pilots,
                      ": keep giving snr_db");
        d_noise_variance = snr_db ? core::noise_variance(*snr_db) : NAN;
    }

private:
    core::receiver_setup d_setup;
    double d_load;
    std::atomic<double> d_noise_variance;
    core::cmatrix d_signs;
    int64_t d_pilot_items;
    int64_t d_inspected = 0;
    double d_power = 0;
};

} // namespace gr::onebitmimo::impl
