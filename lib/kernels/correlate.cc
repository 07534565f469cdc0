// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/correlate.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/correlate.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// One stage of a 32 x 32 bit transposition in each lane.
template <int Shift>
HWY_INLINE void swap_blocks(vword* rows, uint32_t mask)
{
    HWY_UNROLL(32)
    for (size_t i = 0; i < 32; ++i) {
        if ((i & Shift) == 0) {
            const vword change =
                hn::And(hn::Xor(hn::ShiftRight<Shift>(rows[i]), rows[i + Shift]), splat_word(mask));
            rows[i + Shift] = hn::Xor(rows[i + Shift], change);
            rows[i] = hn::Xor(rows[i], hn::ShiftLeft<Shift>(change));
        }
    }
}

void to_columns(const uint8_t* signs, size_t rows, size_t columns, sign_columns& out)
{
    out.words = ceil_div(rows, 32);
    out.columns = columns;
    // The extra vector keeps a column's words out of each other's cache sets.
    out.stride = round_up(columns, 32 * lanes) + 16;
    uint32_t* to = out.bits.reserve(out.words * out.stride);

    const size_t bytes = ceil_div(columns, 8);
    for (size_t word = 0; word < out.words; ++word, to += out.stride) {
        for (size_t byte = 0; byte < bytes; byte += 4 * lanes) {
            // A load may run into the next row. That only fills columns past the last.
            vword block[32];
            for (size_t i = 0; i < 32; ++i) {
                const size_t at = (32 * word + i) * bytes + byte;
                uint32_t padded[lanes] = {};
                if (at + sizeof(padded) <= rows * bytes) {
                    std::memcpy(&block[i], signs + at, sizeof(padded));
                    continue;
                }
                if (at < rows * bytes) {
                    std::memcpy(padded, signs + at, rows * bytes - at);
                }
                block[i] = load(padded);
            }
            swap_blocks<16>(block, 0x0000ffffU);
            swap_blocks<8>(block, 0x00ff00ffU);
            swap_blocks<4>(block, 0x0f0f0f0fU);
            swap_blocks<2>(block, 0x33333333U);
            swap_blocks<1>(block, 0x55555555U);
            for (size_t bit = 0; bit < 32; bit += lanes) {
                transpose(block + bit);
                for (size_t lane = 0; lane < lanes; ++lane) {
                    store(block[bit + lane], to + 8 * byte + 32 * lane + bit);
                }
            }
        }
    }
}

#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_SCALAR
HWY_INLINE vword partial_count(vword bits) { return hn::PopulationCount(bits); }
HWY_INLINE vword whole_count(vword partial) { return partial; }
constexpr size_t partial_words = 128;
#else
// Without an instruction that counts a word's bits, count by byte and add the bytes later.
HWY_INLINE vword partial_count(vword bits)
{
    return hn::BitCast(words(),
                       hn::PopulationCount(hn::BitCast(hn::Repartition<uint8_t, words>(), bits)));
}
HWY_INLINE vword whole_count(vword partial)
{
    const vword mask = splat_word(0x00ff00ffU);
    const vword pairs = hn::And(partial, mask) + hn::And(hn::ShiftRight<8>(partial), mask);
    return hn::And(pairs + hn::ShiftRight<16>(pairs), splat_word(0xffffU));
}
constexpr size_t partial_words = 31;
#endif

constexpr size_t tile_vectors = 2;

template <size_t Rows>
HWY_INLINE void count_tile(const uint32_t* a, size_t a_stride, const uint32_t* b, size_t b_stride,
                           size_t count, uint32_t* counts, size_t stride)
{
    vword sums[Rows][tile_vectors];
    for (auto& row : sums) {
        for (vword& sum : row) {
            sum = splat_word(0);
        }
    }
    for (size_t word = 0; word < count; ++word, a += a_stride, b += b_stride) {
        for (size_t i = 0; i < Rows; ++i) {
            for (size_t v = 0; v < tile_vectors; ++v) {
                sums[i][v] =
                    sums[i][v] + partial_count(hn::Xor(splat_word(a[i]), load(b + v * lanes)));
            }
        }
    }
    for (size_t i = 0; i < Rows; ++i) {
        for (size_t v = 0; v < tile_vectors; ++v) {
            uint32_t* to = counts + i * stride + v * lanes;
            store(load(to) + whole_count(sums[i][v]), to);
        }
    }
}

void differences(const sign_columns& a, const sign_columns& b, uint32_t* counts)
{
    constexpr size_t tile_rows = many_registers ? 8 : 4;
    const size_t stride = count_stride(b.columns);
    for (size_t word = 0; word < a.words; word += partial_words) {
        const size_t count = HWY_MIN(partial_words, a.words - word);
        const uint32_t* a_words = a.bits.data() + word * a.stride;
        for (size_t j = 0; j < b.columns; j += tile_vectors * lanes) {
            const uint32_t* b_words = b.bits.data() + word * b.stride + j;
            size_t i = &a == &b ? j : 0;
            for (; i + tile_rows <= a.columns; i += tile_rows) {
                count_tile<tile_rows>(a_words + i, a.stride, b_words, b.stride, count,
                                      counts + i * stride + j, stride);
            }
            for (; i < a.columns; i += 2) {
                count_tile<2>(a_words + i, a.stride, b_words, b.stride, count,
                              counts + i * stride + j, stride);
            }
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(to_columns);
HWY_EXPORT(differences);

void transpose_signs(const uint8_t* signs, size_t rows, size_t columns, sign_columns& out)
{
    HWY_DYNAMIC_DISPATCH(to_columns)(signs, rows, columns, out);
}

void count_differences(const sign_columns& a, const sign_columns& b, uint32_t* counts)
{
    HWY_DYNAMIC_DISPATCH(differences)(a, b, counts);
}

} // namespace gr::onebitmimo::kernels
#endif
