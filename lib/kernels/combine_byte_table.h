// SPDX-License-Identifier: GPL-3.0-or-later
// The product of combine.h for small arrays, by a table with an entry for every byte value.
// Lanes run across outputs, so nothing is transposed; but the table must stay in cache.
#pragma once

#include "kernels/combine.h"

namespace gr::onebitmimo::kernels {

constexpr bool fits_byte_table(const sign_weights& weights)
{
    return weights.inputs <= 128 && weights.outputs <= 16;
}

/// Then nothing is faster.
constexpr bool prefers_byte_table(const sign_weights& weights)
{
    return weights.inputs <= 64 && weights.outputs <= 16;
}

/// `weights` has its sizes already.
void tabulate_byte_table(const float* filter, sign_weights& weights);
void combine_byte_table(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                        size_t out_stride);

} // namespace gr::onebitmimo::kernels
