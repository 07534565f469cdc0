// SPDX-License-Identifier: GPL-3.0-or-later
// A user's function as the channel estimator of a flat (single-carrier) link. It maps the samples y
// (N vectors x M antennas) and the pilots (N x K users) to an estimate h (M x K). A `csi` is such
// an estimate with its gain and its error statistics.
#pragma once

#include "core/custom/frame_context.h"
#include "core/flat/estimator.h"

namespace gr::onebitmimo::core {

/// `context` must outlive the estimator.
std::unique_ptr<flat_estimator> make_flat_custom_estimator(custom_method function,
                                                           const receiver_setup& setup,
                                                           const frame_context& context);

/// Makes a csi of what a function returned, for a single carrier or OFDM. Statistics that it
/// returned are used as they are, and `adc_and_noise` supplies the ADC and the default noise
/// variance.
///
/// Only for a matrix h without statistics is `linear` called, for the built-in linear estimate
/// h_lin from the same pilots. As a heuristic, h gets the statistics of h_lin. With `rescale`, the
/// gain is multiplied by Re(h_lin^H h) / |h_lin|^2. Without `rescale`, or if that factor is not
/// positive, h is taken to be at the true scale.
csi custom_estimate(const detail::custom_result& returned, const csi& adc_and_noise,
                    int64_t subcarriers, bool rescale, const std::function<csi()>& linear);

} // namespace gr::onebitmimo::core
