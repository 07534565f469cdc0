// SPDX-License-Identifier: GPL-3.0-or-later
// The power delay profile (PDP) of a multipath channel, and the users' timing offsets.
//
//     equal        `taps` paths, one sample apart, of equal power
//     exponential  the same with power r^l at delay l, where sqrt(r) / (1 - r) = delay_spread
//     tdl-a, b, c  3GPP's tapped delay lines, scaled to the RMS delay spread delay_spread
#pragma once

#include <gnuradio/onebitmimo/options.h>

namespace gr::onebitmimo::core {

struct delay_profile {
    static constexpr int64_t max_delay = 65536; ///< In samples.

    std::vector<double> delays;  ///< Of each path, in samples.
    std::vector<double> powers;  ///< Of each path. They sum to 1.
    std::vector<double> offsets; ///< Of each user, in samples, added to all its delays.

    static std::vector<std::string> names();
    /// Checks the options.
    static delay_profile from(const echo_options& options, int64_t users);

    /// The largest delay of any path and user.
    double longest() const;
    bool has_fractional_delays() const;
    /// For the latest user, the fraction of its power that arrives after `delay` samples.
    double power_fraction_after(double delay) const;
};

} // namespace gr::onebitmimo::core
