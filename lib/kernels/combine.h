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
// Layout: F is M antennas x K users, row-major, as I, Q, I, Q. y has ceil(M / 4) bytes a row,
// packed as in signs.h. out has 2 K floats a row.
#pragma once

#include "kernels/scratch.h"

#include <cstdint>

namespace gr::onebitmimo::kernels {

/// A filter in the form that its kernel reads.
struct sign_weights {
    scratch<float> table;
    size_t inputs = 0;    ///< 2 M
    size_t outputs = 0;   ///< 2 K
    scratch<float> units; ///< For a fixed-point table, the value of 1 in each output.
    void (*combine)(const sign_weights&, const uint8_t*, size_t, float*, size_t) = nullptr;
};

/// Tabulates F. Fixed point is used if the RMS error of each output is at most 4e-4 of the smaller
/// of `amplitude` and the output's RMS for independent signs. An amplitude of 0 forbids it.
void tabulate_filter(const float* filter, size_t antennas, size_t users, float amplitude,
                     sign_weights& weights);

/// Writes F^H y for each row y of `signs`. Rows of `out` are `out_stride` floats apart. A row's
/// result does not depend on the other rows of the call.
void combine_signs(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                   size_t out_stride);

} // namespace gr::onebitmimo::kernels
