// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of correlate.h: a bit transposition, and Hamming distances by XOR and popcount.
//
// counts[i][j] is the number of rows in which column i of the sign matrix `a` differs from column j
// of `b`. After the transposition, a word holds 32 rows of one column.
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
    out.stride = round_up(columns, 32) + 16;
    uint32_t* to = out.bits.reserve(out.words * out.stride);

    const size_t bytes = ceil_div(columns, 8);
    for (size_t word = 0; word < out.words; ++word, to += out.stride) {
        for (size_t byte = 0; byte < bytes; byte += 4 * lanes) {
            // A load may run into the next row. That only fills columns past the last.
            vword block[32];
            for (size_t i = 0; i < 32; ++i) {
                block[i] = load_bytes(signs, (32 * word + i) * bytes + byte, rows * bytes);
            }
            swap_blocks<16>(block, 0x0000ffffU);
            swap_blocks<8>(block, 0x00ff00ffU);
            swap_blocks<4>(block, 0x0f0f0f0fU);
            swap_blocks<2>(block, 0x33333333U);
            swap_blocks<1>(block, 0x55555555U);
            for (size_t bit = 0; bit < 32; bit += lanes) {
                transpose(block + bit);
                for (size_t lane = 0; lane < lanes && byte + 4 * lane < bytes; ++lane) {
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
constexpr size_t partial_words = 31; ///< 31 * 8 bits is the most that a byte can count.
#endif

/// Some words of all columns of `a`, against a few vectors of columns of `b`.
struct count_job {
    const uint32_t* a;
    size_t a_stride;
    const uint32_t* b;
    size_t b_stride;
    size_t words;
    uint32_t* counts;
    size_t stride;
    bool accumulate;

    template <size_t Rows, size_t Vectors>
    HWY_INLINE void tile(size_t row) const
    {
        vword sums[Rows * Vectors];
        HWY_UNROLL(24)
        for (size_t i = 0; i < Rows * Vectors; ++i) {
            sums[i] = splat_word(0);
        }
        for (size_t word = 0; word < words; ++word) {
            HWY_UNROLL(24)
            for (size_t i = 0; i < Rows * Vectors; ++i) {
                const vword left = splat_word(a[word * a_stride + row + i / Vectors]);
                sums[i] =
                    sums[i] +
                    partial_count(hn::Xor(left, load(b + word * b_stride + i % Vectors * lanes)));
            }
        }
        HWY_UNROLL(24)
        for (size_t i = 0; i < Rows * Vectors; ++i) {
            uint32_t* to = counts + (row + i / Vectors) * stride + i % Vectors * lanes;
            store(whole_count(sums[i]) + (accumulate ? load(to) : splat_word(0)), to);
        }
    }

    template <size_t Vectors>
    HWY_INLINE void rows(size_t row, size_t end) const
    {
        constexpr size_t tile_rows = many_registers ? 4 : 2;
        for (; row + tile_rows <= end; row += tile_rows) {
            tile<tile_rows, Vectors>(row);
        }
        if (row < end) {
            tile<2, Vectors>(row);
        }
    }
};

void differences(const sign_columns& a, const sign_columns& b, bool accumulate, uint32_t* counts)
{
    for (size_t word = 0; word < a.words; word += partial_words) {
        for (size_t j = 0; j < b.columns; j += 3 * lanes) {
            const count_job job{ a.bits.data() + word * a.stride,
                                 a.stride,
                                 b.bits.data() + word * b.stride + j,
                                 b.stride,
                                 HWY_MIN(partial_words, a.words - word),
                                 counts + j,
                                 count_stride(b.columns),
                                 accumulate || word > 0 };
            // The counts of a matrix with itself are symmetric, so those above the diagonal are
            // skipped.
            const size_t first = &a == &b ? j - j % 2 : 0;
            if (b.columns - j > 2 * lanes) {
                job.rows<3>(first, a.columns);
            } else if (b.columns - j > lanes) {
                job.rows<2>(first, a.columns);
            } else {
                job.rows<1>(first, a.columns);
            }
        }
    }
}

/// Two columns of n signs that differ d times have the inner product n - 2 d. With the counts ii of
/// a's I against b's I, and so on, the sum is 2 (n - ii - qq) + 2 j (iq - qi).
void correlations_from_counts(const uint32_t* counts, size_t count, size_t rows, size_t columns,
                              float scale, float* out)
{
    const size_t width = 2 * columns;
    const size_t stride = count_stride(width);
    const vint n = hn::Set(ints(), static_cast<int32_t>(count));
    for (size_t row = 0; row < rows; ++row, counts += 2 * stride, out += width) {
        for (size_t c = 0; c < width; c += lanes) {
            const vint i = hn::BitCast(ints(), load(counts + c));
#if HWY_TARGET == HWY_SCALAR
            const vint q = hn::BitCast(ints(), load(counts + stride + (c ^ 1U)));
            const vint half = (c % 2 == 0 ? n - i : i) - q;
#else
            const vint q = hn::Reverse2(ints(), hn::BitCast(ints(), load(counts + stride + c)));
            const vint half = hn::OddEven(i, n - i) - q;
#endif
            store_first(splat(2 * scale) * hn::ConvertTo(floats(), half), out + c, width - c);
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(to_columns);
HWY_EXPORT(differences);
HWY_EXPORT(correlations_from_counts);

void transpose_signs(const uint8_t* signs, size_t rows, size_t columns, sign_columns& out)
{
    HWY_DYNAMIC_DISPATCH(to_columns)(signs, rows, columns, out);
}

void count_differences(const sign_columns& a, const sign_columns& b, bool accumulate,
                       uint32_t* counts)
{
    HWY_DYNAMIC_DISPATCH(differences)(a, b, accumulate, counts);
}

void complex_correlations(const uint32_t* counts, size_t count, size_t rows, size_t columns,
                          float scale, float* out)
{
    HWY_DYNAMIC_DISPATCH(correlations_from_counts)(counts, count, rows, columns, scale, out);
}

} // namespace gr::onebitmimo::kernels
#endif
