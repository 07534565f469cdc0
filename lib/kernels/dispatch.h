// SPDX-License-Identifier: GPL-3.0-or-later
// Which SIMD instruction set, or "target", the kernels run on. Each kernel is compiled for several,
// and one is chosen when the library loads.
#pragma once

#include <string>
#include <vector>

namespace gr::onebitmimo::kernels {

/// The targets that this binary can run on this CPU, best first, such as "avx2". The last is
/// "plain", which is portable C++.
std::vector<std::string> available_targets();

/// The target in use: the best one, or the one named by the environment variable ONEBITMIMO_SIMD.
/// Throws if that variable names a target that is not available.
std::string active_target();

} // namespace gr::onebitmimo::kernels
