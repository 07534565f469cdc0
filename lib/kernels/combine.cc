// SPDX-License-Identifier: GPL-3.0-or-later
// Lanes run across time. One vector holds an output's partial sums for every choice of a
// group's signs, so a lane permutation and a multiply-add replace a group's worth of
// multiply-adds. The group's last sign is the factor, which doubles the table's reach.
#include "kernels/combine.h"
#include "kernels/combine_small.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/combine.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

constexpr size_t group_bits = hwy::CeilLog2(lanes) + 1;
constexpr size_t chunk_groups = 32; ///< A chunk of groups ends on a word boundary.
constexpr size_t band_outputs = 64; ///< A chunk's table for these stays in the second-level cache.
constexpr size_t tile_outputs = 4;
constexpr size_t tile_vectors = many_registers ? 4 : 2;

/// The table is ordered as it is read: band of outputs, chunk, tile of outputs, group, output.
void tabulate(const float* filter, sign_weights& weights)
{
    const size_t inputs = weights.inputs;
    const size_t outputs = weights.outputs;
    const size_t groups = ceil_div(inputs, group_bits);
    const size_t padded = round_up(outputs, tile_outputs);
    float* table = weights.table.reserve(groups * padded * lanes);

    vfloat signs[group_bits];
    for (size_t bit = 0; bit < group_bits; ++bit) {
        const auto set = hn::TestBit(hn::Iota(words(), 0), splat_word(1U << bit));
        signs[bit] = hn::IfThenElse(hn::RebindMask(floats(), set), splat(-1.0f), splat(1.0f));
    }
    const size_t chunks = ceil_div(groups, chunk_groups);
    for (size_t step = 0; step < ceil_div(padded, band_outputs) * chunks; ++step) {
        const size_t band = step / chunks * band_outputs;
        const size_t chunk = step % chunks * chunk_groups;
        for (size_t tile = band; tile < HWY_MIN(padded, band + band_outputs);
             tile += tile_outputs) {
            for (size_t group = chunk; group < HWY_MIN(groups, chunk + chunk_groups); ++group) {
                // A padding user repeats the one before it, and is never stored.
                const size_t second = tile + 2 < outputs ? 2 : 0;
                vfloat sums[tile_outputs] = { splat(0.0f), splat(0.0f), splat(0.0f), splat(0.0f) };
                HWY_UNROLL(5)
                for (size_t bit = 0; bit < group_bits; ++bit) {
                    const size_t input = group * group_bits + bit;
                    if (input < inputs) {
                        // An I sign multiplies conj(f) = (a, -b), and a Q sign j conj(f) = (b, a).
                        const size_t q = input % 2;
                        const float* f = filter + input / 2 * outputs + tile;
                        const vfloat turned = q != 0 ? signs[bit] : hn::Neg(signs[bit]);
                        sums[0] = hn::MulAdd(signs[bit], splat(f[q]), sums[0]);
                        sums[1] = hn::MulAdd(turned, splat(f[1 - q]), sums[1]);
                        sums[2] = hn::MulAdd(signs[bit], splat(f[second + q]), sums[2]);
                        sums[3] = hn::MulAdd(turned, splat(f[second + 1 - q]), sums[3]);
                    }
                }
                for (const vfloat& sum : sums) {
                    store(sum, table);
                    table += lanes;
                }
            }
        }
    }
}

/// Rearranges rows of bytes so that word w of row t is at columns[w * span + t]. `size` bytes
/// may be read. What follows a row in its last word meets weights of zero.
HWY_INLINE void gather_words(const uint8_t* signs, size_t size, size_t bytes, size_t span,
                             uint32_t* columns)
{

    for (size_t t = 0; t < span; t += lanes) {
        for (size_t word = 0; 4 * word < bytes; word += lanes) {
            vword square[lanes];
            HWY_UNROLL(16)
            for (size_t i = 0; i < lanes; ++i) {
                square[i] = load_bytes(signs, (t + i) * bytes + 4 * word, size);
            }
            transpose(square);
            HWY_UNROLL(16)
            for (size_t i = 0; i < lanes; ++i) {
                if (4 * (word + i) < bytes) {
                    store(square[i], columns + (word + i) * span + t);
                }
            }
        }
    }
}

/// Combines up to Vectors * lanes rows.
template <size_t Vectors>
struct tile {
    static constexpr size_t span = Vectors * lanes;
    vint entries[chunk_groups][Vectors];
    vfloat factors[chunk_groups][Vectors];

    HWY_INLINE void decode(const uint32_t* columns, size_t groups)
    {
        for (size_t group = 0; group < groups; ++group) {
            const uint32_t* word = columns + group * group_bits / 32 * span;
            const int shift = static_cast<int>(group * group_bits % 32);
            for (size_t v = 0; v < Vectors; ++v) {
                vword bits = hn::ShiftRightSame(load(word + v * lanes), shift);
                if (shift + group_bits > 32) {
                    bits =
                        hn::Or(bits, hn::ShiftLeftSame(load(word + span + v * lanes), 32 - shift));
                }
                const vint negate =
                    hn::BroadcastSignBit(hn::BitCast(ints(), hn::ShiftLeft<32 - group_bits>(bits)));
                entries[group][v] =
                    hn::And(hn::Xor(hn::BitCast(ints(), bits), negate), hn::Set(ints(), lanes - 1));
                factors[group][v] = hn::CopySignToAbs(splat(1.0f), hn::BitCast(floats(), negate));
            }
        }
    }

    HWY_INLINE void accumulate(const float* table, size_t groups, bool fresh, float* totals) const
    {
        vfloat sums[tile_outputs * Vectors];
        HWY_UNROLL(16)
        for (size_t i = 0; i < tile_outputs * Vectors; ++i) {
            sums[i] = fresh ? splat(0.0f) : load(totals + i * lanes);
        }
        for (size_t group = 0; group < groups; ++group) {
            HWY_UNROLL(4)
            for (size_t o = 0; o < tile_outputs; ++o, table += lanes) {
                const vfloat partial = load(table);
                HWY_UNROLL(4)
                for (size_t v = 0; v < Vectors; ++v) {
                    const vfloat chosen = hn::TableLookupLanes(
                        partial, hn::IndicesFromVec(floats(), entries[group][v]));
                    sums[o * Vectors + v] =
                        hn::MulAdd(chosen, factors[group][v], sums[o * Vectors + v]);
                }
            }
        }
        HWY_UNROLL(16)
        for (size_t i = 0; i < tile_outputs * Vectors; ++i) {
            store(sums[i], totals + i * lanes);
        }
    }

    static HWY_INLINE void scatter(const float* totals, size_t rows, size_t outputs, float* out,
                                   size_t stride)
    {
        for (size_t t = 0; t < rows; t += lanes) {
            for (size_t o = 0; o < outputs; o += lanes) {
                vfloat square[lanes];
                HWY_UNROLL(16)
                for (size_t i = 0; i < lanes; ++i) {
                    square[i] = load(totals + (o + i) * span + t);
                }
                transpose(square);
                HWY_UNROLL(16)
                for (size_t i = 0; i < lanes; ++i) {
                    if (t + i < rows) {
                        store_first(square[i], out + (t + i) * stride + o, outputs - o);
                    }
                }
            }
        }
    }

    /// Does `tiles` tiles of the rows that are `left`, reading the table once for them all.
    void run(const sign_weights& weights, const uint8_t* signs, size_t left, size_t tiles,
             float* out, size_t stride)
    {
        thread_local scratch<uint32_t> column_storage;
        thread_local scratch<float> total_storage;
        const size_t column_size = (weights.inputs / 32 + 2) * span;
        uint32_t* columns = column_storage.reserve(tiles * column_size);
        float* totals = total_storage.reserve(tiles * band_outputs * span);

        const size_t bytes = ceil_div(weights.inputs, 8);
        for (size_t i = 0; i < tiles; ++i) {
            gather_words(signs + i * span * bytes, (left - i * span) * bytes, bytes, span,
                         columns + i * column_size);
        }
        const size_t groups = ceil_div(weights.inputs, group_bits);
        const float* table = weights.table.data();
        for (size_t band = 0; band < weights.outputs; band += band_outputs) {
            const size_t outputs = HWY_MIN(band_outputs, weights.outputs - band);
            for (size_t chunk = 0; chunk < groups; chunk += chunk_groups) {
                const size_t count = HWY_MIN(chunk_groups, groups - chunk);
                for (size_t i = 0; i < tiles; ++i) {
                    decode(columns + i * column_size + chunk * group_bits / 32 * span, count);
                    for (size_t o = 0; o < outputs; o += tile_outputs) {
                        accumulate(table + o * count * lanes, count, chunk == 0,
                                   totals + (i * band_outputs + o) * span);
                    }
                }
                table += round_up(outputs, tile_outputs) * count * lanes;
            }
            for (size_t i = 0; i < tiles; ++i) {
                scatter(totals + i * band_outputs * span, HWY_MIN(span, left - i * span), outputs,
                        out + i * span * stride + band, stride);
            }
        }
    }
};

void combine(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
             size_t stride)
{
    constexpr size_t span = tile<tile_vectors>::span;
    constexpr size_t cached_table = 128 << 10; // In floats.
    const size_t most_tiles =
        weights.inputs / group_bits * weights.outputs * lanes > cached_table ? 1024 / span : 1;
    const size_t bytes = ceil_div(weights.inputs, 8);
    for (size_t row = 0; row < rows;) {
        const size_t left = rows - row;
        if (left <= span / 2) {
            tile<tile_vectors / 2> narrow;
            narrow.run(weights, signs + row * bytes, left, 1, out + row * stride, stride);
            return;
        }
        const size_t tiles = HWY_MIN(most_tiles, ceil_div(left, span));
        tile<tile_vectors> wide;
        wide.run(weights, signs + row * bytes, left, tiles, out + row * stride, stride);
        row += tiles * span;
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(tabulate);
HWY_EXPORT(combine);

void tabulate_filter(const float* filter, size_t antennas, size_t users, sign_weights& weights)
{
    weights.inputs = 2 * antennas;
    weights.outputs = 2 * users;
    (is_small(weights) ? tabulate_small : HWY_DYNAMIC_DISPATCH(tabulate))(filter, weights);
}

void combine_signs(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                   size_t out_stride)
{
    (is_small(weights) ? combine_small : HWY_DYNAMIC_DISPATCH(combine))(weights, signs, rows, out,
                                                                        out_stride);
}

} // namespace gr::onebitmimo::kernels
#endif
