// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/csi.h"
#include "core/frames/pilots.h"

#include <gnuradio/onebitmimo/custom_methods.h>

namespace gr::onebitmimo::core {

using detail::custom_method;

/// The frame at hand, of which a user's function is told. Its owner keeps it up to date.
struct frame_context {
    uint64_t frame = 0;
    shared_symbols pilots;
    observations response{};
    double channel_power = 1;

    detail::frame_info info(const adc_model& adc, double noise_variance,
                            double error_variance) const
    {
        return { frame,
                 noise_variance,
                 error_variance,
                 channel_power,
                 adc.bits(),
                 copy_of(*pilots),
                 copy_of(response.samples()) };
    }
};

} // namespace gr::onebitmimo::core
