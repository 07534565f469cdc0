// SPDX-License-Identifier: GPL-3.0-or-later
// Linear combining of 1-bit samples, F^H y, for small arrays:
//
//     out[t][k] = sum over m of conj(F[m][k]) y[t][m],   y[t][m] = +-1 +- j
//
// Method: distributed arithmetic. For each byte of a row, which holds four antennas, a look-up
// table has the partial sums of all 256 sign patterns. A row's result is the sum of one entry for
// each byte. SIMD lanes run across the outputs, so nothing is transposed; but the tables, of 16 KiB
// for each byte, must stay in cache.
//
// Layout: F (`filter`) is M antennas x K users, row-major, as I, Q, I, Q. y (`signs`) has a row of
// ceil(M / 4) bytes for each time t, with two bits for each antenna, I and then Q, from the lowest
// bit on. A set bit is -1. A row of `out` has 2 K real outputs: I and Q of each user. `weights`
// holds the tables, with weights.inputs = 2 M and weights.outputs = 2 K.
#pragma once

#include "kernels/combine.h"

namespace gr::onebitmimo::kernels {

/// Whether this kernel may be used: up to 64 antennas and 8 users, or 256 KiB of tables.
constexpr bool fits_byte_table(const sign_weights& weights)
{
    return weights.inputs <= 128 && weights.outputs <= 16;
}

/// Whether it is faster than the kernel with 16-bit tables too: up to 32 antennas and 8 users.
constexpr bool prefers_byte_table(const sign_weights& weights)
{
    return weights.inputs <= 64 && weights.outputs <= 16;
}

/// Builds the tables of F in weights.table. The caller sets weights.inputs and weights.outputs.
void tabulate_byte_table(const float* filter, sign_weights& weights);

/// Writes F^H y for `rows` rows of `signs`, from those tables. Rows of `out` are `out_stride`
/// floats apart.
void combine_byte_table(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                        size_t out_stride);

} // namespace gr::onebitmimo::kernels
