// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of sign_products.h: tables for four antennas each, and sums of their entries.
#include "kernels/sign_products.h"
#include "kernels/scratch.h"
#include "kernels/targets.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sign_products.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

// The tables of a pass, for this many bytes of y and vectors of columns, take up to 24 KiB.
constexpr size_t pass_bytes = 8;
constexpr size_t pass_vectors = 3;
using nibble_table = vfloat[16][pass_vectors];

/// The even bits of each byte, side by side.
constexpr std::array<uint8_t, 256> even_bits = [] {
    std::array<uint8_t, 256> nibbles{};
    for (size_t byte = 0; byte < nibbles.size(); ++byte) {
        nibbles[byte] = (byte & 1U) | (byte >> 1U & 2U) | (byte >> 2U & 4U) | (byte >> 3U & 8U);
    }
    return nibbles;
}();

/// `b` points to the first of up to four rows of B, each with up to `columns` values.
HWY_INLINE void tabulate_nibble(const float* b, size_t rows, size_t columns, size_t stride,
                                nibble_table& table)
{
    for (size_t v = 0; v < pass_vectors; ++v) {
        const auto row = [&](size_t i) HWY_ATTR {
            return i < rows && v * lanes < columns
                       ? load_first(floats(), b + i * stride + v * lanes, columns - v * lanes)
                       : splat(0.0f);
        };
        const vfloat low[2] = { row(1) + row(0), row(1) - row(0) };
        const vfloat high[2] = { row(3) + row(2), row(3) - row(2) };
        // Inverting both bits of a pair negates its sum.
        for (size_t i = 0; i < 2; ++i) {
            for (size_t j = 0; j < 2; ++j) {
                table[4 * i + j][v] = high[i] + low[j];
                table[4 * i + 3 - j][v] = high[i] - low[j];
                table[12 - 4 * i + j][v] = low[j] - high[i];
                table[15 - 4 * i - j][v] = hn::Neg(high[i] + low[j]);
            }
        }
    }
}

void sum_nibbles(const uint8_t* signs, size_t rows, const float* b, size_t antennas, size_t width,
                 float* out)
{
    constexpr size_t pass_columns = pass_vectors * lanes;
    const size_t bytes = ceil_div(antennas, 4);
    thread_local scratch<float> storage;
    float* totals = storage.reserve(2 * rows * pass_columns);
    nibble_table tables[pass_bytes];
    for (size_t column = 0; column < width; column += pass_columns) {
        std::memset(totals, 0, 2 * rows * pass_columns * sizeof(float));
        for (size_t first = 0; first < bytes; first += pass_bytes) {
            const size_t count = HWY_MIN(pass_bytes, bytes - first);
            for (size_t byte = first; byte < first + count; ++byte) {
                tabulate_nibble(b + 4 * byte * width + column, antennas - 4 * byte, width - column,
                                width, tables[byte - first]);
            }
            for (size_t row = 0; row < rows; ++row) {
                float* total = totals + 2 * row * pass_columns;
                vfloat sums[2 * pass_vectors];
                for (size_t v = 0; v < 2 * pass_vectors; ++v) {
                    sums[v] = load(total + v * lanes);
                }
                for (size_t byte = 0; byte < count; ++byte) {
                    const uint8_t bits = signs[row * bytes + first + byte];
                    for (size_t v = 0; v < pass_vectors; ++v) {
                        sums[v] = sums[v] + tables[byte][even_bits[bits]][v];
                        sums[pass_vectors + v] =
                            sums[pass_vectors + v] + tables[byte][even_bits[bits >> 1U]][v];
                    }
                }
                for (size_t v = 0; v < 2 * pass_vectors; ++v) {
                    store(sums[v], total + v * lanes);
                }
            }
        }
        for (size_t row = 0; row < 2 * rows; ++row) {
            std::memcpy(out + row * width + column, totals + row * pass_columns,
                        HWY_MIN(pass_columns, width - column) * sizeof(float));
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(sum_nibbles);

void multiply_signs(const uint8_t* signs, size_t rows, const float* b, size_t antennas,
                    size_t width, float* out)
{
    HWY_DYNAMIC_DISPATCH(sum_nibbles)(signs, rows, b, antennas, width, out);
}

} // namespace gr::onebitmimo::kernels
#endif
