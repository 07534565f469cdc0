// SPDX-License-Identifier: GPL-3.0-or-later
// The uniform mid-rise quantizer, whose levels are odd multiples of step / 2:
//
//     out = sign(in) (min(floor(|in| / step), top_level) + 1/2) step
#pragma once

#include <cstddef>

namespace gr::onebitmimo::kernels {

/// Zero and NaN give step / 2. `out` may be `in`.
void quantize_uniform(const float* in, size_t count, float step, int top_level, float* out);

} // namespace gr::onebitmimo::kernels
