// SPDX-License-Identifier: GPL-3.0-or-later
// Products of a few rows of 1-bit samples with a real matrix B of M rows, for I and for Q apart:
//
//     out[2 t][c] = sum over m of Re(y[t][m]) B[m][c],   out[2 t + 1][c] likewise with Im
//
// Method: distributed arithmetic. The sums of four rows of B for all 16 sign patterns are
// tabulated, used for all t, and discarded. So unlike combine.h this has little to prepare, and
// takes longer for each t. Lanes run across the columns c.
//
// Layout: B and `out` are row-major, with `width` columns. y (`signs`) has a row of ceil(M / 4)
// bytes for each time t, with two bits for each antenna, I and then Q, from the lowest bit on. A
// set bit is -1.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// A row's result does not depend on the other rows of the call.
void multiply_signs(const uint8_t* signs, size_t rows, const float* b, size_t antennas,
                    size_t width, float* out);

} // namespace gr::onebitmimo::kernels
