// SPDX-License-Identifier: GPL-3.0-or-later
// Exact correlations between the columns of two matrices of signs, A and B, with the same rows:
//
//     counts[i][j] = the number of rows t with A[t][i] != B[t][j]
//     (A^T B)[i][j] = rows - 2 counts[i][j]
//
// Method: the bits are transposed so that a word holds 32 rows of one column. The Hamming distance
// is then a sum of popcount(a XOR b). Lanes run across the columns of B.
#pragma once

#include "kernels/scratch.h"

#include <cstdint>

namespace gr::onebitmimo::kernels {

/// A matrix of signs, transposed: bit b of bits[w * stride + c] is row 32 w + b of column c.
struct sign_columns {
    scratch<uint32_t> bits;
    size_t words = 0; ///< In each column: ceil(rows / 32).
    size_t columns = 0;
    size_t stride = 0;
};

/// The row length of a matrix of counts that has `columns` columns.
constexpr size_t count_stride(size_t columns) { return round_up(columns, 16); }

/// Converts `rows` x `columns` signs to sign_columns. A row of `signs` has ceil(columns / 8) bytes,
/// and column c is bit c % 8 of byte c / 8.
void transpose_signs(const uint8_t* signs, size_t rows, size_t columns, sign_columns& out);

/// Computes the Hamming distance between each column i of `a` and each column j of `b`. Sets, or
/// with `accumulate` adds to, counts[i * count_stride(b.columns) + j]. a.columns must be even. If
/// `a` and `b` are the same object, counts with j / 2 > i / 2 may be left out.
void count_differences(const sign_columns& a, const sign_columns& b, bool accumulate,
                       uint32_t* counts);

/// Turns those counts into sums of a conj(b) over `count` rows, where each pair of columns is I and
/// Q of one signal. `out` is rows x columns complex values for the signals of a and of b, and gets
/// `scale` times the sums. With a scale of 1, they are exact for up to 2^24 rows.
void complex_correlations(const uint32_t* counts, size_t count, size_t rows, size_t columns,
                          float scale, float* out);

} // namespace gr::onebitmimo::kernels
