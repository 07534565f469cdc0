// SPDX-License-Identifier: GPL-3.0-or-later
// The product of combine.h in 16 bits, which doubles the lanes and the table.
#pragma once

#include "kernels/combine.h"

namespace gr::onebitmimo::kernels {

/// `weights` has its sizes already. Returns false if rounding would cost more than combine.h
/// allows, or if the target has no such kernel.
bool tabulate_fixed_point(const float* filter, float amplitude, sign_weights& weights);
void combine_fixed_point(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                         size_t out_stride);

} // namespace gr::onebitmimo::kernels
