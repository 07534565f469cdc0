// SPDX-License-Identifier: GPL-3.0-or-later
// A user's function as the detector of a flat (single-carrier) link. It maps the samples y (T
// vectors x M antennas) and the channel estimate (M x K users) to soft symbols (T x K), and may
// also return their variances or their log-likelihood ratios (LLRs).
#pragma once

#include "core/custom/frame_context.h"
#include "core/flat/detector.h"

namespace gr::onebitmimo::core {

/// The detector must get all of a frame's data in one call. `context` must outlive it.
std::unique_ptr<flat_detector> make_flat_custom_detector(custom_method function,
                                                         const receiver_setup& setup,
                                                         const frame_context& context);

/// Writes the LLRs that a function returned, or else its variances and the LLRs that follow from
/// them. `is_transformed` says that its soft symbols were derotated or despread afterwards, in
/// which case returned LLRs are refused.
void write_returned_statistics(const detail::custom_result& returned, bool is_transformed,
                               const constellation& modulation, const detection& out);

} // namespace gr::onebitmimo::core
