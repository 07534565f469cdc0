// SPDX-License-Identifier: GPL-3.0-or-later
// Linear combining of 1-bit samples, F^H y, in 16-bit fixed point:
//
//     out[t][k] = sum over m of conj(F[m][k]) y[t][m],   y[t][m] = +-1 +- j
//
// Method: distributed arithmetic. A row's signs are cut into groups of 3, or of 5 with AVX-512. For
// each group and output, a look-up table holds the partial sums of all sign patterns, rounded to
// 16-bit integers. A table fits one SIMD register, so one shuffle looks up many rows: twice as many
// as with floats. The partial sums are added as integers, and then scaled back to floats.
//
// Layout: F (`filter`) is M antennas x K users, row-major, as I, Q, I, Q. y (`signs`) has a row of
// ceil(M / 4) bytes for each time t, with two bits for each antenna, I and then Q, from the lowest
// bit on. A set bit is -1. A row of `out` has 2 K real outputs: I and Q of each user. `weights`
// holds the tables, with weights.inputs = 2 M and weights.outputs = 2 K.
#pragma once

#include "kernels/combine.h"

namespace gr::onebitmimo::kernels {

/// Builds the tables of F in weights.table, and sets weights.units to what the integer 1 stands for
/// in each output. The caller sets weights.inputs and weights.outputs. `amplitude` is the expected
/// magnitude of an entry of F^H y.
///
/// Returns false, and builds no tables, if a user's RMS rounding error would exceed 4e-4 of the
/// smaller of `amplitude` and that user's RMS output for independent signs. It also returns false
/// if F's scale is near the limits of a float, or if the code runs without SIMD instructions.
bool tabulate_fixed_point(const float* filter, float amplitude, sign_weights& weights);

/// Writes F^H y for `rows` rows of `signs`, from those tables. Rows of `out` are `out_stride`
/// floats apart. tabulate_fixed_point() must have returned true.
void combine_fixed_point(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                         size_t out_stride);

} // namespace gr::onebitmimo::kernels
