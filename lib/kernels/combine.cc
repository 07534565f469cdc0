// SPDX-License-Identifier: GPL-3.0-or-later
// F^H y for packed signs y (see combine.h), with tables of floats.
//
// Lanes run across time. A group has log2(lanes) + 1 signs, and one vector holds an output's
// partial sums for all patterns whose last sign is positive. The other patterns are their
// negatives. So one lane permutation and one multiply-add by +-1 replace a multiply-add for each
// sign of the group.
//
// F (`filter`) is M antennas x K users. A row of y has 2 M signs (weights.inputs), and gives 2 K
// real outputs (weights.outputs): I and Q of each user. The method is distributed arithmetic: a
// group is a few consecutive signs, whose partial sum is looked up, and a chunk is the groups that
// are decoded together.
#include "kernels/combine.h"
#include "kernels/combine_byte_table.h"
#include "kernels/combine_fixed_point.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/combine.cc"
#include <hwy/foreach_target.h>

#include "kernels/combine_tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

constexpr size_t lane_group_bits = hwy::CeilLog2(lanes) + 1;
constexpr size_t float_chunk_groups = 32; ///< A chunk of groups ends on a word boundary.

void tabulate(const float* filter, sign_weights& weights)
{
    const size_t groups = ceil_div(weights.inputs, lane_group_bits);
    float* table = weights.table.reserve(groups * round_up(weights.outputs, tile_outputs) * lanes);
    const partial_sums<lane_group_bits> partial;
    for_each_table_block(weights.outputs, groups, float_chunk_groups,
                         [&](size_t tile, size_t first, size_t count) HWY_ATTR {
                             for (size_t group = first; group < first + count; ++group) {
                                 vfloat sums[tile_outputs];
                                 partial.of(filter, weights, tile, group, sums);
                                 for (const vfloat& sum : sums) {
                                     store(sum, table);
                                     table += lanes;
                                 }
                             }
                         });
}

/// Combines up to Vectors * lanes rows. combine_tiles-inl.h describes the members of a tile.
template <size_t Vectors>
struct tile {
    static constexpr size_t span = Vectors * lanes;
    static constexpr size_t group_bits = lane_group_bits;
    static constexpr size_t chunk_groups = float_chunk_groups;
    static constexpr size_t entry_floats = lanes;
    vint entries[chunk_groups][Vectors];   ///< For each row, the lane of its partial sum.
    vfloat factors[chunk_groups][Vectors]; ///< +-1: the group's last sign.

    HWY_INLINE void decode(const uint32_t* columns, size_t first, size_t groups)
    {
        columns += first * group_bits / 32 * span;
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

    HWY_INLINE void accumulate(const float* table, size_t groups, bool is_first_chunk,
                               float* totals) const
    {
        vfloat sums[tile_outputs * Vectors];
        HWY_UNROLL(16)
        for (size_t i = 0; i < tile_outputs * Vectors; ++i) {
            sums[i] = is_first_chunk ? splat(0.0f) : load(totals + i * lanes);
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

    static HWY_INLINE vfloat result(const sign_weights& /*weights*/, size_t /*output*/,
                                    const float* totals, size_t row)
    {
        return load(totals + row);
    }
};

void combine(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
             size_t stride)
{
    combine_in_tiles<tile>(weights, signs, rows, out, stride);
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(tabulate);
HWY_EXPORT(combine);

void tabulate_filter(const float* filter, size_t antennas, size_t users, float amplitude,
                     sign_weights& weights)
{
    weights.inputs = 2 * antennas;
    weights.outputs = 2 * users;
    if (!prefers_byte_table(weights) && amplitude > 0 &&
        tabulate_fixed_point(filter, amplitude, weights)) {
        weights.combine = combine_fixed_point;
    } else if (fits_byte_table(weights)) {
        tabulate_byte_table(filter, weights);
        weights.combine = combine_byte_table;
    } else {
        HWY_DYNAMIC_DISPATCH(tabulate)(filter, weights);
        weights.combine = HWY_DYNAMIC_DISPATCH(combine);
    }
}

void combine_signs(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                   size_t out_stride)
{
    weights.combine(weights, signs, rows, out, out_stride);
}

} // namespace gr::onebitmimo::kernels
#endif
