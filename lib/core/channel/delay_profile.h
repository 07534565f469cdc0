// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/onebitmimo/options.h>

namespace gr::onebitmimo::core {

/// When the paths of a channel arrive, in samples, and their shares of its power.
struct delay_profile {
    static constexpr int64_t max_delay = 65536;

    std::vector<double> delays;
    std::vector<double> powers;
    std::vector<double> offsets; ///< By which each user is late, on all its paths.

    static std::vector<std::string> names();
    /// Checks the options.
    static delay_profile from(const echo_options& options, int64_t users);

    double longest() const;
    bool has_fractional_delays() const;
    /// For the user with the most, the share of its power that comes later than `delay`.
    double power_fraction_after(double delay) const;
};

} // namespace gr::onebitmimo::core
