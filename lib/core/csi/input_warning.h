// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/link_model.h"

#include <string>

namespace gr::onebitmimo::core {

/// The mean of |y|^2. It is not worked out for packed signs, which give NaN.
double sample_power(const observations& y);

/// What is odd about samples that are valid but likely not what `link` means. Empty otherwise.
/// The first row of `y` shows the kind of ADC. `power` is the mean over all of a frame's pilots,
/// since in one row users can add up or cancel, and late paths have not arrived. It is judged only
/// if the link has a noise variance. `load` is the share of the band that the users fill.
std::string input_warning(const observations& y, int64_t users, link_model link, double power = NAN,
                          double load = 1);

} // namespace gr::onebitmimo::core
