// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/flat/estimator.h"

namespace gr::onebitmimo::core {

/// A user's function as an estimator. The context must outlive it.
std::unique_ptr<flat_estimator> make_flat_custom_estimator(custom_method function,
                                                           const receiver_setup& setup,
                                                           const frame_context& context);

/// The estimate that a function returned. `link` has the ADC and the noise variance. A bare matrix
/// takes its statistics from the `linear` estimate, which is not made otherwise.
csi custom_estimate(const detail::custom_result& returned, const csi& link, int64_t subcarriers,
                    bool rescale, const std::function<csi()>& linear);

} // namespace gr::onebitmimo::core
