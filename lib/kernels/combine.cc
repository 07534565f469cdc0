// SPDX-License-Identifier: GPL-3.0-or-later
// Lanes run across time. One vector holds an output's partial sums for every choice of a
// group's signs, so a lane permutation and a multiply-add replace a group's worth of
// multiply-adds. The group's last sign is the factor, which doubles the table's reach.
#include "kernels/combine.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/combine.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

constexpr size_t group_bits = hwy::CeilLog2(lanes) + 1;
constexpr size_t chunk_groups = 32; ///< A chunk of groups ends on a word boundary.
constexpr size_t tile_outputs = 4;
constexpr size_t tile_vectors = many_registers ? 4 : 2;

/// The table is ordered as it is read: chunk, tile of outputs, group, output.
void tabulate(const float* matrix, size_t inputs, size_t outputs, sign_weights& weights)
{
    weights.inputs = inputs;
    weights.outputs = outputs;
    const size_t groups = ceil_div(inputs, group_bits);
    const size_t padded = round_up(outputs, tile_outputs);
    float* table = weights.table.reserve(groups * padded * lanes);

    vfloat signs[group_bits];
    for (size_t bit = 0; bit < group_bits; ++bit) {
        const auto set = hn::TestBit(hn::Iota(words(), 0), splat_word(1U << bit));
        signs[bit] = hn::IfThenElse(hn::RebindMask(floats(), set), splat(-1.0f), splat(1.0f));
    }
    for (size_t chunk = 0; chunk < groups; chunk += chunk_groups) {
        for (size_t tile = 0; tile < padded; tile += tile_outputs) {
            for (size_t group = chunk; group < HWY_MIN(groups, chunk + chunk_groups); ++group) {
                const size_t bits = HWY_MIN(group_bits, inputs - group * group_bits);
                const float* corner = matrix + group * group_bits * outputs + tile;
                // A padding output repeats the last one, and is never stored.
                const size_t last = outputs - 1 - tile;
                vfloat sums[tile_outputs] = { splat(0.0f), splat(0.0f), splat(0.0f), splat(0.0f) };
                for (size_t bit = 0; bit < bits; ++bit) {
                    for (size_t o = 0; o < tile_outputs; ++o) {
                        sums[o] = hn::MulAdd(
                            signs[bit], splat(corner[bit * outputs + HWY_MIN(o, last)]), sums[o]);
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

/// Rearranges rows of bytes so that word w of row t is at columns[w * span + t].
HWY_INLINE void gather_words(const uint8_t* signs, size_t rows, size_t bytes, size_t span,
                             uint32_t* columns)
{
    const size_t whole = bytes / 4;
    for (size_t t = 0; t < rows; ++t, signs += bytes) {
        for (size_t w = 0; w < whole; ++w) {
            std::memcpy(columns + w * span + t, signs + 4 * w, 4);
        }
        uint32_t rest = 0;
        for (size_t byte = 4 * whole; byte < bytes; ++byte) {
            rest |= static_cast<uint32_t>(signs[byte]) << (8 * (byte % 4));
        }
        columns[whole * span + t] = rest;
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

    static HWY_INLINE void scatter(const float* totals, size_t rows, size_t outputs, float* out)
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
                        store_first(square[i], out + (t + i) * outputs + o, outputs - o);
                    }
                }
            }
        }
    }

    void run(const sign_weights& weights, const uint8_t* signs, size_t rows, uint32_t* columns,
             float* totals, float* out)
    {
        gather_words(signs, rows, ceil_div(weights.inputs, 8), span, columns);
        const size_t groups = ceil_div(weights.inputs, group_bits);
        const float* table = weights.table.data();
        for (size_t chunk = 0; chunk < groups; chunk += chunk_groups) {
            const size_t count = HWY_MIN(chunk_groups, groups - chunk);
            decode(columns + chunk * group_bits / 32 * span, count);
            for (size_t o = 0; o < weights.outputs; o += tile_outputs) {
                accumulate(table, count, chunk == 0, totals + o * span);
                table += count * tile_outputs * lanes;
            }
        }
        scatter(totals, rows, weights.outputs, out);
    }
};

void combine(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out)
{
    // Lanes past the last row hold leftovers. They select valid entries and are dropped.
    constexpr size_t span = tile<tile_vectors>::span;
    thread_local scratch<uint32_t> column_storage;
    thread_local scratch<float> total_storage;
    uint32_t* columns = column_storage.reserve((weights.inputs / 32 + 2) * span);
    float* totals = total_storage.reserve(round_up(weights.outputs, 16) * span);

    const size_t bytes = ceil_div(weights.inputs, 8);
    for (size_t row = 0; row < rows; row += span) {
        const size_t count = HWY_MIN(span, rows - row);
        const uint8_t* in = signs + row * bytes;
        float* to = out + row * weights.outputs;
        if (count > span / 2) {
            tile<tile_vectors> wide;
            wide.run(weights, in, count, columns, totals, to);
        } else {
            tile<tile_vectors / 2> narrow;
            narrow.run(weights, in, count, columns, totals, to);
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(tabulate);
HWY_EXPORT(combine);

void tabulate_weights(const float* matrix, size_t inputs, size_t outputs, sign_weights& weights)
{
    HWY_DYNAMIC_DISPATCH(tabulate)(matrix, inputs, outputs, weights);
}

void combine_signs(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out)
{
    HWY_DYNAMIC_DISPATCH(combine)(weights, signs, rows, out);
}

} // namespace gr::onebitmimo::kernels
#endif
