// SPDX-License-Identifier: GPL-3.0-or-later
// The information on the current frame that is passed to a custom estimator or detector.
#pragma once

#include "core/csi/csi.h"
#include "core/frames/pilots.h"

#include <gnuradio/onebitmimo/custom_methods.h>

namespace gr::onebitmimo::core {

using detail::custom_method;

/// The receiver owns the context, and updates it for each frame.
struct frame_context {
    uint64_t frame = 0;
    shared_symbols pilots;
    observations response{}; ///< The received samples of the pilots.
    double channel_power = 1;

    /// The function's `info` argument on a flat link.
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
