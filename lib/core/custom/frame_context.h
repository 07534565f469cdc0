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
    uint64_t frame = 0;       ///< The frame's number.
    shared_symbols pilots;    ///< The pilot symbols, with a column for each user.
    observations response{};  ///< The received samples of the pilots.
    double channel_power = 1; ///< The mean of |H|^2.

    /// The function's `info` argument on a flat (single-carrier) link. `error_variance` is that of
    /// an entry of the channel estimate, or NaN for an estimator.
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
