// SPDX-License-Identifier: GPL-3.0-or-later
// Small complex matrices, one for each subcarrier, with the lanes across the subcarriers.
//
// A tile has the matrices of 16 subcarriers. Its entries hold 16 values of I, then 16 of Q.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

constexpr size_t tile_subcarriers = 16;
constexpr size_t entry_floats = 2 * tile_subcarriers;

/// Strides count floats.
struct subcarrier_operand {
    float* data;
    size_t row_stride, column_stride, tile_stride;
};

/// C (rows x columns) = A (rows x depth) diag(weights) B, for each subcarrier.
struct subcarrier_product {
    size_t tiles, rows, columns, depth;
    subcarrier_operand a, b, c;
    bool conjugates_a;
    const float* weights; ///< Null for none. They need conjugates_a.
    bool accumulates;
    bool hermitian; ///< C is, so half of it is copied.
};

void multiply_subcarriers(const subcarrier_product& job);

/// Inverts in place Hermitian matrices plus diag(`added`), which may be null. Returns whether those
/// of the first `subcarriers` subcarriers were regular. Others get the inverse of a matrix near
/// them.
bool invert_subcarriers(const subcarrier_operand& matrices, size_t size, const float* added,
                        size_t subcarriers);

/// For each row h of `rows` x `size` matrices, the sum over a tile's subcarriers of h S h^H.
void sum_forms(const subcarrier_operand& h, const subcarrier_operand& s, size_t rows, size_t size,
               float* out);

/// Complex values with a row for each subcarrier, and the neighbouring entries that they fill.
struct subcarrier_rows {
    float* rows;
    size_t stride;
    const uint32_t* row_indices; ///< The row of each subcarrier. Null if they are in order.
    size_t subcarriers, count;
    float* entries;
    size_t tile_stride;
    float scale;
};

/// The last tile is filled up with zeros.
void rows_to_entries(const subcarrier_rows& job);
void entries_to_rows(const subcarrier_rows& job);

} // namespace gr::onebitmimo::kernels
