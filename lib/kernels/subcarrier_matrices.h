// SPDX-License-Identifier: GPL-3.0-or-later
// Batched linear algebra for OFDM: products, inverses and quadratic forms of small complex
// matrices, one for each subcarrier. Lanes run across the subcarriers, so each operation is the
// scalar algorithm on vectors.
//
// Layout: a tile has the matrices of 16 subcarriers. An entry of a tile holds 16 values of I, then
// 16 of Q. So I of entry (i, j) on subcarrier s is
//
//     data[s / 16 * tile_stride + i * row_stride + j * column_stride + s % 16].
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

constexpr size_t tile_subcarriers = 16;
constexpr size_t entry_floats = 2 * tile_subcarriers;

/// A view of one matrix for each subcarrier, in the layout above. Strides count floats.
struct subcarrier_operand {
    float* data;
    size_t row_stride, column_stride, tile_stride;
};

/// C (rows x columns) = A (rows x depth) diag(weights) B, for each subcarrier.
struct subcarrier_product {
    size_t tiles, rows, columns, depth;
    subcarrier_operand a, b, c;
    bool conjugates_a;    ///< Use conj(A). With exchanged strides, that is A^H.
    const float* weights; ///< `depth` values, or null for ones. If given, A is conjugated.
    bool accumulates;     ///< Add to C.
    bool hermitian;       ///< C is Hermitian, so its upper triangle is copied from the lower.
};

/// Computes C for the subcarriers of job.tiles tiles.
void multiply_subcarriers(const subcarrier_product& job);

/// Replaces each Hermitian positive definite A, size x size, by (A + diag(added))^-1. The method is
/// the sweep operator, a symmetric Gauss-Jordan elimination. `added` has `size` values, or is null
/// for zeros. Returns whether the matrices of the first `subcarriers` subcarriers were all
/// nonsingular. A singular matrix gets a regularized inverse.
bool invert_subcarriers(const subcarrier_operand& matrices, size_t size, const float* added,
                        size_t subcarriers);

/// out[m] = the sum over the subcarriers of `tiles` tiles of h_m S h_m^H, where h_m is row m of `h`
/// (rows x size), and S is Hermitian (size x size).
void sum_quadratic_forms(const subcarrier_operand& h, const subcarrier_operand& s, size_t tiles,
                         size_t rows, size_t size, float* out);

/// A conversion of `count` complex values on each subcarrier between two layouts: a row of I, Q, I,
/// Q for each subcarrier, and `count` consecutive entries of each tile. Values are multiplied by
/// `scale`.
struct subcarrier_rows {
    float* rows;
    size_t stride;               ///< The floats from one row to the next.
    const uint32_t* row_indices; ///< The row of each subcarrier. Null if they are in order.
    size_t subcarriers, count;
    float* entries;     ///< The first of those entries in the first tile.
    size_t tile_stride; ///< The floats from one tile to the next.
    float scale;
};

/// Copies job.rows to job.entries. The last tile is padded with zeros.
void rows_to_entries(const subcarrier_rows& job);

/// Copies job.entries to job.rows.
void entries_to_rows(const subcarrier_rows& job);

} // namespace gr::onebitmimo::kernels
