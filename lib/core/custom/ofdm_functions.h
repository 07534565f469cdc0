// SPDX-License-Identifier: GPL-3.0-or-later
// A user's functions as the channel estimator and the detector of an OFDM link. Each factory wraps
// `function` in the interface of the built-in methods. `context` describes the current frame, and
// is passed on to the function. The function gets the values of the subcarriers, or if it is marked
// as `wideband` the time-domain samples.
#pragma once

#include "core/custom/frame_context.h"
#include "core/ofdm/detector.h"
#include "core/ofdm/estimator.h"

namespace gr::onebitmimo::core {

/// `context` must outlive the estimator or the detector.
std::unique_ptr<ofdm_estimator> make_ofdm_custom_estimator(custom_method function,
                                                           const receiver_setup& setup,
                                                           const frame_context& context);
std::unique_ptr<ofdm_detector> make_ofdm_custom_detector(custom_method function,
                                                         const receiver_setup& setup,
                                                         const frame_context& context);

} // namespace gr::onebitmimo::core
