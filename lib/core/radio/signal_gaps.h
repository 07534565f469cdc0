// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Whether the signal is absent for a stretch of a frame, which holds zeros or noise instead.
///
/// `y` is the matched filter's output. It begins with the response to `lead`, and then has so many
/// `unjudged` rows whose symbols are not random. A stretch counts only if both its power and its
/// part along the users' channels fall, abruptly, to those of the noise. A bad frame is no gap: it
/// must keep its errors. `min_noise` is for signs, which keep their power when the signal goes.
bool has_signal_gap(const cmatrix& y, const cmatrix& lead, int64_t skipped_rows, double min_noise);

} // namespace gr::onebitmimo::core
