// SPDX-License-Identifier: GPL-3.0-or-later
// The confidence interval of a ratio of sums over frames, R = sum a / sum b, by the delta method.
// For F independent frames, the standard error of ln R is
//
//     sqrt(variance of (a - R b) / F) / mean(a).
#pragma once

#include <array>
#include <cstdint>
#include <utility>

namespace gr::onebitmimo::core {

/// The sums over frames of 1, a, b, a^2, a b and b^2.
using ratio_sums = std::array<double, 6>;

void add_to_ratio(ratio_sums& sums, double a, double b);

/// The 95% interval of a `ratio` over `frames` frames, of which `sums` may cover only some. It is
/// symmetric in ln R, and NaN if `sums` has fewer than two frames.
std::pair<double, double> ratio_interval(double ratio, double frames, const ratio_sums& sums);

} // namespace gr::onebitmimo::core
