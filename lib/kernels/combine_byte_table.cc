// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of combine_byte_table.h: F^H y as a sum of one table entry for each byte of y.
//
// F (`filter`) is M antennas x K users. A row of y has 2 M signs (weights.inputs), and gives 2 K
// real outputs (weights.outputs): I and Q of each user. A byte holds the signs of four antennas,
// and its table has their partial sums for all 256 values.
#include "kernels/combine_byte_table.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/combine_byte_table.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

constexpr size_t entry_size = 16; ///< Floats: I and Q of up to 8 users.
constexpr size_t byte_table_size = 256 * entry_size;

/// A vector of outputs from `column`, for each of the four sign patterns of one antenna.
HWY_INLINE void antenna_outputs(const float* filter, size_t antenna, const sign_weights& weights,
                                size_t column, vfloat* out)
{
    const size_t count = 2 * antenna < weights.inputs ? weights.outputs - column : 0;
    const float* row = filter + (count > 0 ? antenna * weights.outputs + column : 0);
    const vfloat f = load_first(floats(), row, count);
#if HWY_TARGET == HWY_SCALAR
    const vfloat swapped = splat(count > 0 ? *(column % 2 == 0 ? row + 1 : row - 1) : 0.0f);
#else
    const vfloat swapped = hn::Reverse2(floats(), f);
#endif
    // An I sign multiplies conj(f) = (a, -b), and a Q sign j conj(f) = (b, a).
    const vword odd = hn::ShiftLeft<31>(hn::Iota(words(), static_cast<uint32_t>(column)));
    const vfloat conjugate = hn::Xor(f, hn::BitCast(floats(), odd));
    out[0] = swapped + conjugate;
    out[1] = swapped - conjugate;
    out[2] = hn::Neg(out[1]);
    out[3] = hn::Neg(out[0]);
}

void tabulate_bytes(const float* filter, sign_weights& weights)
{
    const size_t bytes = ceil_div(weights.inputs, 8);
    float* table = weights.table.reserve(bytes * byte_table_size);
    for (size_t byte = 0; byte < bytes; ++byte, table += byte_table_size) {
        for (size_t column = 0; column < weights.outputs; column += lanes) {
            vfloat antennas[4][4];
            for (size_t i = 0; i < 4; ++i) {
                antenna_outputs(filter, 4 * byte + i, weights, column, antennas[i]);
            }
            // Each entry is the sum for the byte's low four bits plus that for its high four.
            vfloat lower[16];
            for (size_t i = 0; i < 16; ++i) {
                lower[i] = antennas[0][i % 4] + antennas[1][i / 4];
            }
            for (size_t high = 0; high < 16; ++high) {
                const vfloat upper = antennas[2][high % 4] + antennas[3][high / 4];
                for (size_t i = 0; i < 16; ++i) {
                    store(lower[i] + upper, table + (16 * high + i) * entry_size + column);
                }
            }
        }
    }
}

template <size_t Rows>
HWY_INLINE void sum_entries(const float* table, const uint8_t* signs, size_t bytes, size_t outputs,
                            float* out, size_t stride)
{
    for (size_t column = 0; column < outputs; column += lanes) {
        vfloat sums[Rows];
        for (vfloat& sum : sums) {
            sum = splat(0.0f);
        }
        const float* entries = table + column;
        for (size_t byte = 0; byte < bytes; ++byte, entries += byte_table_size) {
            for (size_t i = 0; i < Rows; ++i) {
                sums[i] = sums[i] + load(entries + signs[i * bytes + byte] * entry_size);
            }
        }
        for (size_t i = 0; i < Rows; ++i) {
            store_first(sums[i], out + i * stride + column, outputs - column);
        }
    }
}

void combine_bytes(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                   size_t stride)
{
    constexpr size_t rows_per_pass = 8; // Independent sums hide the latency of an addition.
    const size_t bytes = ceil_div(weights.inputs, 8);
    size_t row = 0;
    for (; row + rows_per_pass <= rows; row += rows_per_pass) {
        sum_entries<rows_per_pass>(weights.table.data(), signs + row * bytes, bytes,
                                   weights.outputs, out + row * stride, stride);
    }
    for (; row < rows; ++row) {
        sum_entries<1>(weights.table.data(), signs + row * bytes, bytes, weights.outputs,
                       out + row * stride, stride);
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(tabulate_bytes);
HWY_EXPORT(combine_bytes);

void tabulate_byte_table(const float* filter, sign_weights& weights)
{
    HWY_DYNAMIC_DISPATCH(tabulate_bytes)(filter, weights);
}

void combine_byte_table(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                        size_t out_stride)
{
    HWY_DYNAMIC_DISPATCH(combine_bytes)(weights, signs, rows, out, out_stride);
}

} // namespace gr::onebitmimo::kernels
#endif
