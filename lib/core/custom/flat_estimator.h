// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/flat/estimator.h"

namespace gr::onebitmimo::core {

/// A user's function as an estimator. `frame` holds the number of the frame at hand.
std::unique_ptr<estimator> make_custom_estimator(custom_method function,
                                                 const receiver_setup& setup,
                                                 const uint64_t& frame);

/// Refuses pilots that a function, or the estimate of the SNR for it, cannot work with.
void check_custom_estimator(int64_t pilots, int64_t users, const link_model& link);

/// The estimate that a function returned. `link` has the ADC and the noise variance. A bare matrix
/// takes its statistics from the `linear` estimate, which is not made otherwise.
csi custom_estimate(const detail::custom_result& returned, const csi& link, int64_t subcarriers,
                    bool rescale, const std::function<csi()>& linear);

} // namespace gr::onebitmimo::core
