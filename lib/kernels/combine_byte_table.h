// SPDX-License-Identifier: GPL-3.0-or-later
// F^H y for packed signs y (see combine.h) on small arrays. For each byte of a row, which holds
// four antennas, a table has the partial sums of all 256 values. Lanes run across the outputs, so
// nothing is transposed; but the table, of 16 KiB for each byte, must stay in cache.
#pragma once

#include "kernels/combine.h"

namespace gr::onebitmimo::kernels {

/// Up to 64 antennas and 8 users. The table then has at most 256 KiB.
constexpr bool fits_byte_table(const sign_weights& weights)
{
    return weights.inputs <= 128 && weights.outputs <= 16;
}

/// Up to 32 antennas and 8 users, this kernel is faster than the one in fixed point too.
constexpr bool prefers_byte_table(const sign_weights& weights)
{
    return weights.inputs <= 64 && weights.outputs <= 16;
}

/// `weights` must have its sizes set.
void tabulate_byte_table(const float* filter, sign_weights& weights);
void combine_byte_table(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                        size_t out_stride);

} // namespace gr::onebitmimo::kernels
