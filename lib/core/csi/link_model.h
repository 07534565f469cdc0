// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver knows of the link before any pilot arrives.
#pragma once

#include "core/adc/adc_identifier.h"

namespace gr::onebitmimo::core {

/// What is known before any pilot arrives.
struct link_model {
    adc_model adc{};             ///< As declared. Signs are also recognised when they arrive.
    double noise_variance = NAN; ///< NaN if unknown.
    double channel_power = 1;
    Eigen::ArrayXd user_shares{}; ///< Each user's power over channel_power. Empty if unknown.

    bool provisional = false; ///< The estimate serves only a later pass, and may be rougher.

    /// Checks the options.
    static link_model from(const receiver_options& options, int64_t users);

    /// What an antenna gets during the data. NaN if the noise is unknown.
    double input_power(int64_t users) const
    {
        return static_cast<double>(users) * channel_power + noise_variance;
    }
};

} // namespace gr::onebitmimo::core
