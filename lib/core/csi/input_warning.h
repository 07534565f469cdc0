// SPDX-License-Identifier: GPL-3.0-or-later
// Plausibility checks of a receiver's input against the declared ADC and SNR.
#pragma once

#include "core/csi/link_model.h"

#include <string>

namespace gr::onebitmimo::core {

/// The mean of |y|^2, or NaN for packed signs.
double sample_power(const observations& y);

/// The power that input_warning() checks: in a mixed array, that of the finest group of ADCs.
double sample_power(const observations& y, const link_model& link);

/// Returns a warning if the samples are valid but probably not what `link` describes, and else an
/// empty string. The first row of `y` is checked against the kind of ADC. `power` is checked
/// against the expected level, unless it is NaN or the link has no noise variance. `power` should
/// be the mean over all of a frame's pilots, since in one row the users can add up or cancel, and
/// late paths have not arrived. `occupancy` is the fraction of the FFT bins that are in use.
std::string input_warning(const observations& y, int64_t users, link_model link, double power = NAN,
                          double occupancy = 1);

} // namespace gr::onebitmimo::core
