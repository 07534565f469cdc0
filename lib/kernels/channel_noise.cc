// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of channel_noise.h: Gaussian noise from hashed counters, and signs of s + n.
//
// s is the noiseless sample, and n = sigma Phi^-1(u) for a uniform u from a counter-based
// generator. A noise_field holds that generator's keys and sigma. A row is a time instant, and a
// block is antenna_block antennas. Signs are packed two bits to an antenna, set for negative.
#include "kernels/channel_noise.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel_noise.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel_noise-inl.h"
#include "kernels/sign_threshold-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

void make_antenna_keys(uint64_t key, size_t count, uint32_t* out)
{
    for (size_t m = 0; m < count; m += lanes) {
        const vword numbers = hn::Iota(words(), static_cast<uint32_t>(m + key));
        store(avalanche(hn::Xor(avalanche(numbers), splat_word(key >> 32U))), out + m);
    }
}

/// The steps from a counter to its noise are too many for the CPU to overlap those of two counters.
/// So each of three stages is done for this many rows, before the next.
constexpr size_t staged_rows = 16;

void add_noise(const noise_field& field, const noiseless_rows& s, float* out, size_t stride)
{
    const vfloat sigma = splat(field.sigma);
    for (size_t first = 0; first < s.rows; first += staged_rows) {
        const size_t rows = HWY_MIN(staged_rows, s.rows - first);
        uint32_t keys[staged_rows][3];
        for (size_t row = 0; row < rows; ++row) {
            const uint64_t key = row_key(field.keys[0], s.first_row + first + row);
            keys[row][0] = static_cast<uint32_t>(key);
            keys[row][1] = static_cast<uint32_t>(key >> 32U);
            keys[row][2] = static_cast<uint32_t>(row_key(field.keys[1], s.first_row + first + row));
        }
        for (size_t m = 0; m < s.antennas; m += lanes) {
            const vword antenna_keys = load(field.antenna_keys.data() + s.first_antenna + m);
            noise_pair bits[staged_rows];
            for (size_t row = 0; row < rows; ++row) {
                bits[row] = noise_pair::of(uniform_high_bits(antenna_keys, splat_word(keys[row][0]),
                                                             splat_word(keys[row][1])),
                                           splat_word(keys[row][2]));
            }
            normal_quantile noise[staged_rows][2];
            for (size_t row = 0; row < rows; ++row) {
                prefetch(out + (first + row) * stride + 2 * m, 0);
                prefetch(out + (first + row) * stride + 2 * m + lanes, 0);
                noise[row][0] = bits[row].i();
                noise[row][1] = bits[row].q();
            }
            const size_t left = 2 * (s.antennas - m);
            for (size_t row = 0; row < rows; ++row) {
                const float* from = s.values + (first + row) * s.stride + 2 * m;
                float* to = out + (first + row) * stride + 2 * m;
                HWY_ALIGN float z[2 * lanes];
                hn::StoreInterleaved2(noise[row][0].value(), noise[row][1].value(), floats(), z);
                store_first(hn::MulAdd(load(z), sigma, load(from)), to, left);
                if (left > lanes) {
                    store_first(hn::MulAdd(load(z + lanes), sigma, load(from + lanes)), to + lanes,
                                left - lanes);
                }
            }
        }
    }
}

/// The packed signs of one row of a block, with the noise computed in floats.
HWY_NOINLINE uint32_t exact_signs(const noise_field& field, uint64_t row, size_t first,
                                  const float* in)
{
    float noisy[2 * antenna_block];
    add_noise(field, { in, /*stride=*/0, row, /*rows=*/1, first, antenna_block }, noisy,
              /*stride=*/0);
    uint32_t signs = 0;
    for (size_t i = 0; i < 2 * antenna_block; i += lanes) {
        signs |= mask_bits(floats(), load(noisy + i) < splat(0.0f)) << i;
    }
    return signs;
}

/// Decides the signs of a block of antennas in 16-bit fixed point, and falls back on exact_signs()
/// for a row with an ambiguous one.
void block_signs(const noise_field& field, const noiseless_rows s, uint8_t* out, size_t stride)
{
#if HWY_TARGET != HWY_SCALAR
    constexpr float limit = 3e4f; // Fits 16 bits, and is far beyond the threshold table's 4 sigma.
    static const sign_threshold shared_threshold(/*shift=*/0, /*terms=*/1);
    const sign_threshold threshold = shared_threshold; // A copy can stay in registers.
    const vfloat scale = splat(std::ldexp(1 / field.sigma, fraction_bits));
    // Leaves s in fixed point in the low 16 bits of each word.
    const auto rounded = [&](const float* values) HWY_ATTR {
        const vfloat clamped = hn::Max(hn::Min(load(values) * scale, splat(limit)), splat(-limit));
        return hn::BitCast(shorts(), clamped + splat(rounding_offset));
    };
    const uint32_t* antenna_keys = field.antenna_keys.data() + s.first_antenna;
    const uint64_t rows_key = field.keys[0];
#endif
    const bool needs_floats = lanes == 1 || !(field.sigma > min_fixed_point_sigma);
    const auto used = static_cast<uint32_t>((uint64_t{ 1 } << (2 * s.antennas)) - 1);
    const float* in = s.values;
    for (uint64_t row = s.first_row; row < s.first_row + s.rows;
         ++row, in += s.stride, out += stride) {
        uint32_t signs = 0;
        uint32_t ambiguous = needs_floats ? used : 0;
#if HWY_TARGET != HWY_SCALAR
        const uint64_t key = row_key(rows_key, row);
        for (size_t m = 0; m < antenna_block; m += lanes) {
            const vword uniform =
                uniform_high_bits(load(antenna_keys + m), splat_word(key), splat_word(key >> 32U));
            const auto decided = threshold.decide(
                hn::ConcatEven(shorts(), rounded(in + 2 * m + lanes), rounded(in + 2 * m)),
                hn::BitCast(shorts(), uniform));
            signs |= decided.negative << (2 * m);
            ambiguous |= decided.ambiguous << (2 * m);
        }
#endif
        signs =
            used & ((ambiguous & used) == 0 ? signs : exact_signs(field, row, s.first_antenna, in));
        if (s.antennas == antenna_block) {
            std::memcpy(out, &signs, sizeof(signs));
        } else {
            std::memcpy(out, &signs, ceil_div(s.antennas, 4));
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(make_antenna_keys);
HWY_EXPORT(add_noise);
HWY_EXPORT(block_signs);

void set_noise_field(noise_field& field, const std::array<uint64_t, 4>& keys, size_t antennas,
                     float sigma)
{
    const size_t padded = round_up(antennas, antenna_block);
    field.keys = { keys[0], keys[1] };
    field.sigma = sigma;
    HWY_DYNAMIC_DISPATCH(make_antenna_keys)(keys[2], padded, field.antenna_keys.reserve(padded));
}

void add_channel_noise(const noise_field& field, const noiseless_rows& s, float* out, size_t stride)
{
    HWY_DYNAMIC_DISPATCH(add_noise)(field, s, out, stride);
}

void draw_noisy_signs(const noise_field& field, const noiseless_rows& s, uint8_t* out,
                      size_t stride)
{
    for (size_t m = 0; m < s.antennas; m += antenna_block) {
        noiseless_rows block = s;
        block.values += 2 * m;
        block.first_antenna += m;
        block.antennas = HWY_MIN(antenna_block, s.antennas - m);
        HWY_DYNAMIC_DISPATCH(block_signs)(field, block, out + m / 4, stride);
    }
}

} // namespace gr::onebitmimo::kernels
#endif
