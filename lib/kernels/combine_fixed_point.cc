// SPDX-License-Identifier: GPL-3.0-or-later
// F^H y for packed signs y (see combine.h), with tables of 16-bit integers.
//
// Each user's weights are scaled so that no sign pattern of a chunk of groups can overflow 16 bits.
// The chunks' sums are added in 32 bits. Lanes run across time: each 32-bit word of a vector holds
// two rows, which are `lanes` apart.
//
// F (`filter`) is M antennas x K users. A row of y has 2 M signs (weights.inputs), and gives 2 K
// real outputs (weights.outputs): I and Q of each user. The method is distributed arithmetic: a
// group is a few consecutive signs, and a table entry holds its partial sums for all sign patterns.
// A "short" is a 16-bit fixed-point value, and an output's "unit" is the value of the integer 1.
// The rounding error is measured against `amplitude`, or the output's RMS if that is smaller.
#include "kernels/combine_fixed_point.h"
#include "kernels/targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/combine_fixed_point.cc"
#include <hwy/foreach_target.h>

#include "kernels/combine_tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
bool tabulate_shorts(const float* /*filter*/, float /*amplitude*/, sign_weights& /*weights*/)
{
    return false;
}

void combine_shorts(const sign_weights& /*weights*/, const uint8_t* /*signs*/, size_t /*rows*/,
                    float* /*out*/, size_t /*stride*/)
{
    std::abort(); // There is no table.
}
#else

#if ONEBITMIMO_HAS_PERMUTE_16
constexpr size_t short_group_bits = 5;
constexpr size_t short_entry_floats = lanes;

HWY_INLINE vshort load_entry(const float* from) { return hn::BitCast(shorts(), load(from)); }

/// Rounds the sums of the patterns 0 to 15. Pattern 31 - i has the negated sum of pattern i.
HWY_INLINE void store_entry(const vfloat* sums, float* to)
{
    alignas(64) static constexpr uint16_t order[32] = { 0,  2,  4,  6,  8,  10, 12, 14, 16, 18, 20,
                                                        22, 24, 26, 28, 30, 62, 60, 58, 56, 54, 52,
                                                        50, 48, 46, 44, 42, 40, 38, 36, 34, 32 };
    const __m512i lower = _mm512_cvtps_epi32(sums[0].raw);
    _mm512_storeu_si512(
        to, _mm512_permutex2var_epi16(lower, _mm512_load_si512(order), hn::Neg(vint{ lower }).raw));
}
#else
constexpr size_t short_group_bits = 3;
constexpr size_t short_entry_floats = 4;

HWY_INLINE vshort load_entry(const float* from)
{
    return hn::BitCast(shorts(), hn::LoadDup128(floats(), from));
}

HWY_INLINE void store_entry(const vfloat* sums, float* to)
{
    const hn::Rebind<int16_t, ints> narrow;
    for (size_t i = 0; i < 8; i += lanes) {
        hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(sums[i / lanes])), narrow,
                   reinterpret_cast<int16_t*>(to) + i);
    }
}
#endif

template <class To, class From>
HWY_INLINE To same_bits(const From& from)
{
    To to;
    hwy::CopySameSize(&from, &to);
    return to;
}

/// Longer chunks need fewer additions in 32 bits, but a coarser scale.
constexpr size_t short_chunk_groups = 16;
constexpr size_t chunk_antennas = short_chunk_groups * short_group_bits / 2;

/// Sets the value of 1 in each output, and returns whether all outputs are accurate enough. Each
/// table entry adds an error of variance 1/12 to I and to Q, so the RMS error is sqrt(groups / 6).
bool choose_units(const float* filter, float amplitude, sign_weights& weights)
{
    // A larger error would let more filters use this kernel, but adds noise: 4e-4 is -68 dB.
    constexpr float max_relative_error = 4e-4f;
    // 2^15 - 1, less a margin for the rounding of floats and of each entry.
    constexpr size_t max_chunk_sum = 32760 - short_chunk_groups;
    // Outside this range, the sums of squares underflow or overflow.
    constexpr float min_unit = 1e-20f;
    constexpr float max_rms = 1e18f;
    const size_t antennas = weights.inputs / 2;
    const size_t outputs = weights.outputs;
    float* units = weights.units.reserve(round_up(outputs, 16));
    const float error_in_units =
        std::sqrt(static_cast<float>(ceil_div(weights.inputs, short_group_bits)) / 6);
    for (size_t o = 0; o < outputs; o += lanes) {
        vfloat largest = splat(0.0f);
        vfloat energy = splat(0.0f);
        for (size_t chunk = 0; chunk < antennas; chunk += chunk_antennas) {
            vfloat sum = splat(0.0f);
            vfloat squares = splat(0.0f);
            for (size_t m = chunk; m < std::min(antennas, chunk + chunk_antennas); ++m) {
                const vfloat f = load_first(floats(), filter + m * outputs + o, outputs - o);
                sum = sum + hn::Abs(f);
                squares = hn::MulAdd(f, f, squares);
            }
            largest = hn::Max(largest, sum + hn::Reverse2(floats(), sum));
            energy = energy + squares + hn::Reverse2(floats(), squares);
        }
        const vfloat unit = largest * splat(1.0f / max_chunk_sum);
        const vfloat rms = hn::Sqrt(energy + energy);
        const auto fits = hn::And(unit * splat(error_in_units) <=
                                      splat(max_relative_error) * hn::Min(rms, splat(amplitude)),
                                  hn::And(unit > splat(min_unit), rms < splat(max_rms)));
        if (hn::CountTrue(floats(), fits) != std::min(lanes, outputs - o)) {
            return false;
        }
        store(unit, units + o); // The rest of the vector is 0.
    }
    return true;
}

bool tabulate_shorts(const float* filter, float amplitude, sign_weights& weights)
{
    if (!choose_units(filter, amplitude, weights)) {
        return false;
    }
    thread_local scratch<float> storage;
    const size_t outputs = weights.outputs;
    float* scaled = storage.reserve(weights.inputs / 2 * outputs + lanes);
    for (size_t o = 0; o < outputs; o += lanes) {
        const vfloat factor = splat(1.0f) / load(weights.units.data() + o);
        for (size_t i = o; i < weights.inputs / 2 * outputs; i += outputs) {
            store_first(factor * load_first(floats(), filter + i, outputs - o), scaled + i,
                        outputs - o);
        }
    }
    const size_t groups = ceil_div(weights.inputs, short_group_bits);
    float* table =
        weights.table.reserve(groups * round_up(outputs, tile_outputs) * short_entry_floats);
    // With four lanes, the 8 sign patterns of a group take two vectors.
    constexpr size_t parts = lanes < 8 ? 2 : 1;
    const partial_sums<short_group_bits> partial[2] = { partial_sums<short_group_bits>(0, 16),
                                                        partial_sums<short_group_bits>(lanes, 16) };
    for_each_table_block(
        outputs, groups, short_chunk_groups, [&](size_t tile, size_t first, size_t count) HWY_ATTR {
            float* to = table;
            for (size_t group = first; group < first + count; ++group) {
                vfloat sums[parts][tile_outputs];
                for (size_t part = 0; part < parts; ++part) {
                    partial[part].of(scaled, weights, tile, group, sums[part]);
                }
                HWY_UNROLL(4)
                for (size_t o = 0; o < tile_outputs; ++o, to += short_entry_floats) {
                    const vfloat entry[2] = { sums[0][o], sums[parts - 1][o] };
                    store_entry(entry, to);
                }
            }
            table = to;
        });
    return true;
}

/// Combines up to 2 * Vectors * lanes rows. combine_tiles-inl.h describes the members of a tile.
template <size_t Vectors>
struct short_tile {
    static constexpr size_t span = 2 * Vectors * lanes;
    static constexpr size_t group_bits = short_group_bits;
    static constexpr size_t chunk_groups = short_chunk_groups;
    static constexpr size_t entry_floats = short_entry_floats;
    vhalf patterns[chunk_groups][Vectors];

    HWY_INLINE void decode(const uint32_t* columns, size_t first, size_t /*groups*/)
    {
        for (size_t v = 0; v < Vectors; ++v) {
            vhalf bits[group_bits];
            for (size_t i = 0; i < group_bits; ++i) {
                const size_t half = first * group_bits / 16 + i;
                const uint32_t* word = columns + half / 2 * span + 2 * v * lanes;
                const int shift = static_cast<int>(16 * (half % 2));
                bits[i] = hn::OddEven(
                    hn::BitCast(halves(), hn::ShiftLeftSame(load(word + lanes), 16 - shift)),
                    hn::BitCast(halves(), hn::ShiftRightSame(load(word), shift)));
            }
            HWY_UNROLL(16)
            for (size_t group = 0; group < chunk_groups; ++group) {
                const size_t i = group * group_bits / 16;
                const int shift = static_cast<int>(group * group_bits % 16);
                vhalf pattern = hn::ShiftRightSame(bits[i], shift);
                if (shift + group_bits > 16) {
                    pattern = hn::Or(pattern, hn::ShiftLeftSame(bits[i + 1], 16 - shift));
                }
                patterns[group][v] = lookup_indices(
                    group_bits == 3 ? hn::And(pattern, hn::Set(halves(), 7)) : pattern);
            }
        }
    }

    /// Each sum has a bias of 32768, and so is unsigned. `totals` accumulates the whole 32-bit
    /// words and, separately, their upper halves; result() recovers the lower halves by
    /// subtraction.
    HWY_INLINE void accumulate(const float* table, size_t groups, bool is_first_chunk,
                               float* totals) const
    {
        // With Highway's vector type, or a loop that may be skipped, GCC keeps each sum in two
        // registers and copies it for each group.
        using short_sums = uint16_t __attribute__((vector_size(sizeof(vshort))));
        short_sums sums[tile_outputs * Vectors];
        HWY_UNROLL(16)
        for (short_sums& sum : sums) {
            sum = short_sums{} + 32768;
        }
        size_t group = 0;
        do {
            HWY_UNROLL(4)
            for (size_t o = 0; o < tile_outputs; ++o, table += entry_floats) {
                const vshort entry = load_entry(table);
                HWY_UNROLL(4)
                for (size_t v = 0; v < Vectors; ++v) {
                    sums[o * Vectors + v] +=
                        same_bits<short_sums>(lookup(entry, patterns[group][v]));
                }
            }
        } while (++group < groups);
        HWY_UNROLL(16)
        for (size_t i = 0; i < tile_outputs * Vectors; ++i, totals += 2 * lanes) {
            auto both = same_bits<vword>(sums[i]);
            vword upper = hn::ShiftRight<16>(both);
            if (!is_first_chunk) {
                both = both + hn::BitCast(words(), load(totals));
                upper = upper + hn::BitCast(words(), load(totals + lanes));
            }
            store(hn::BitCast(floats(), both), totals);
            store(hn::BitCast(floats(), upper), totals + lanes);
        }
    }

    /// An output for `lanes` rows from `row`.
    static HWY_INLINE vfloat result(const sign_weights& weights, size_t output, const float* totals,
                                    size_t row)
    {
        const auto bias =
            static_cast<int32_t>(32768 * ceil_div(weights.inputs, 2 * chunk_antennas));
        vint sum = hn::BitCast(ints(), load(totals + row));
        if (row / lanes % 2 == 0) {
            sum = sum - hn::ShiftLeft<16>(hn::BitCast(ints(), load(totals + row + lanes)));
        }
        return splat(weights.units.data()[output]) *
               hn::ConvertTo(floats(), sum - hn::Set(ints(), bias));
    }
};

void combine_shorts(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                    size_t stride)
{
    combine_in_tiles<short_tile>(weights, signs, rows, out, stride);
}
#endif

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(tabulate_shorts);
HWY_EXPORT(combine_shorts);

bool tabulate_fixed_point(const float* filter, float amplitude, sign_weights& weights)
{
    return HWY_DYNAMIC_DISPATCH(tabulate_shorts)(filter, amplitude, weights);
}

void combine_fixed_point(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out,
                         size_t out_stride)
{
    HWY_DYNAMIC_DISPATCH(combine_shorts)(weights, signs, rows, out, out_stride);
}

} // namespace gr::onebitmimo::kernels
#endif
