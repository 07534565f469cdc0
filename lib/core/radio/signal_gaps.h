// SPDX-License-Identifier: GPL-3.0-or-later
// Detects a gap in a single-carrier frame: a run of symbols that holds only zeros or noise.
//
// This is a CUSUM test on the power p[t] = |y[t]|^2 over all antennas. The power is modeled as
// Gaussian, with the mean noise + signal, or the mean noise in a gap. Row t has the log-likelihood
// ratio (LLR)
//     llr[t] = (noise + signal / 2 - p[t]) signal / variance,
// and the candidate is the run with the largest sum. A frame that is merely bad must keep its
// errors in the statistics. So the run counts only if it has an abrupt edge, which a fade has not,
// and if both its power and its part along the users' channels fall to those of the noise.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// `y` (rows x M) is the matched filter's output. It begins with the response to `lead`, the
/// preamble and the header (symbols x K). The next `skipped_rows` are not tested, since their
/// symbols are not random. `min_noise` is a floor on each antenna's noise, for signs, which keep
/// their power when the signal is gone.
bool has_signal_gap(const cmatrix& y, const cmatrix& lead, int64_t skipped_rows, double min_noise);

} // namespace gr::onebitmimo::core
