// SPDX-License-Identifier: GPL-3.0-or-later
// Which instruction set the kernels run on.
#pragma once

#include <string>
#include <vector>

namespace gr::onebitmimo::kernels {

/// The targets that this binary can run on this CPU, best first. The last is "plain".
std::vector<std::string> available_targets();

/// The target in use: the best one, or the one named by ONEBITMIMO_SIMD.
/// Throws if that variable names a target that is not available.
std::string active_target();

} // namespace gr::onebitmimo::kernels
