// SPDX-License-Identifier: GPL-3.0-or-later
// F^H y for packed signs y (see combine.h) in 16-bit fixed point, which has twice the lanes and
// twice the table entries of floats in each vector.
#pragma once

#include "kernels/combine.h"

namespace gr::onebitmimo::kernels {

/// `weights` must have its sizes set. Returns false if the rounding error would exceed the bound in
/// combine.h, or if the target has no such kernel.
bool tabulate_fixed_point(const float* filter, float amplitude, sign_weights& weights);
void combine_fixed_point(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                         size_t out_stride);

} // namespace gr::onebitmimo::kernels
