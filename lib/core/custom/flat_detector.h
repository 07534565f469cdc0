// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/flat/detector.h"

namespace gr::onebitmimo::core {

/// A user's function as a detector. It must get all of a frame's data at once.
std::unique_ptr<flat_detector> make_flat_custom_detector(custom_method function,
                                                         const receiver_setup& setup,
                                                         const frame_context& context);

/// Writes the variances and the LLRs that a function returned, or the LLRs that its variances give.
/// `is_transformed` says that its soft symbols were derotated or despread afterwards.
void write_returned_statistics(const detail::custom_result& returned, bool is_transformed,
                               const constellation& modulation, const detection& out);

} // namespace gr::onebitmimo::core
