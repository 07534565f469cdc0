// SPDX-License-Identifier: GPL-3.0-or-later
// Linear combining of 1-bit samples, x = F^H y:
//
//     out[t][k] = sum over m of conj(F[m][k]) y[t][m],   y[t][m] = +-1 +- j
//
// Method: distributed arithmetic. The signs of a row are cut into groups, and a table holds each
// group's partial sum for every sign pattern. tabulate_filter() chooses among three kernels: tables
// of floats in registers (combine.cc), of 16-bit integers in registers (combine_fixed_point.h), and
// of floats in memory (combine_byte_table.h).
//
// Layout: F (`filter`) is M antennas x K users, row-major, as I, Q, I, Q. y (`signs`) has a row of
// ceil(M / 4) bytes for each time t, with two bits for each antenna, I and then Q, from the lowest
// bit on. A set bit is -1. A row of `out` has 2 K real outputs: I and Q of each user.
#pragma once

#include "kernels/scratch.h"

#include <cstdint>

namespace gr::onebitmimo::kernels {

/// The filter F as look-up tables, with the kernel that reads them. tabulate_filter() fills it.
struct sign_weights {
    scratch<float> table; ///< The partial sums, in the kernel's own order and number format.
    size_t inputs = 0;    ///< The signs in a row, 2 M.
    size_t outputs = 0;   ///< The real outputs of a row, 2 K.
    scratch<float> units; ///< In fixed point: what the integer 1 stands for in each output.
    /// The kernel, with the arguments of combine_signs().
    void (*combine)(const sign_weights&, const uint8_t*, size_t, float*, size_t) = nullptr;
};

/// Builds the tables of F in `weights`. `amplitude` is the expected magnitude of an entry of F^H y.
/// Fixed point is allowed if each user's RMS rounding error is at most 4e-4 of the smaller of
/// `amplitude` and that user's RMS output for independent signs. An amplitude of 0 forbids it.
void tabulate_filter(const float* filter, size_t antennas, size_t users, float amplitude,
                     sign_weights& weights);

/// Writes F^H y for the `rows` rows y of `signs`. Rows of `out` are `out_stride` floats apart. A
/// row's result does not depend on the other rows of the call.
void combine_signs(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                   size_t out_stride);

} // namespace gr::onebitmimo::kernels
