// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of channel_noise.h: Gaussian noise from hashed counters, and signs of s + n.
//
// s is the noiseless sample (`in`), and n = sigma Phi^-1(u) for a uniform u from a counter-based
// generator. A noise_field holds that generator's keys and sigma. A row is a time instant, a block
// is antenna_block antennas, and `first` is the first antenna. Signs are packed two bits to an
// antenna, set for negative.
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

HWY_INLINE void add_to_row(const noise_field& field, uint64_t row, size_t first, size_t count,
                           const float* in, float* out)
{
    const uint64_t key = row_key(field.keys[0], row);
    const vword low_bits_key = splat_word(row_key(field.keys[1], row));
    const uint32_t* antenna_keys = field.antenna_keys.data() + first;
    const vfloat sigma = splat(field.sigma);
    for (size_t m = 0; m < count; m += lanes) {
        const noise_pair noise(
            uniform_high_bits(load(antenna_keys + m), splat_word(key), splat_word(key >> 32U)),
            low_bits_key);
        vfloat i;
        vfloat q;
        hn::LoadInterleaved2(floats(), in + 2 * m, i, q);
        hn::StoreInterleaved2(hn::MulAdd(noise.i(), sigma, i), hn::MulAdd(noise.q(), sigma, q),
                              floats(), out + 2 * m);
    }
}

void add_in_place(const noise_field& field, uint64_t row, size_t first, size_t count, float* values)
{
    add_to_row(field, row, first, count, values, values);
}

void add_to_block(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                  const float* in, float* out)
{
    for (size_t row = 0, at = 0; row < rows; ++row, at += 2 * antenna_block) {
        add_to_row(field, first_row + row, first, antenna_block, in + at, out + at);
    }
}

/// The packed signs of one row of a block, with the noise computed in floats.
HWY_NOINLINE uint32_t exact_signs(const noise_field& field, uint64_t row, size_t first,
                                  const float* in)
{
    float noisy[2 * antenna_block];
    add_to_row(field, row, first, antenna_block, in, noisy);
    uint32_t signs = 0;
    for (size_t i = 0; i < 2 * antenna_block; i += lanes) {
        signs |= mask_bits(floats(), load(noisy + i) < splat(0.0f)) << i;
    }
    return signs;
}

/// Decides the signs in 16-bit fixed point, and falls back on exact_signs() for a row with an
/// ambiguous one.
void block_signs(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                 size_t count, const float* in, size_t in_stride, uint8_t* out, size_t stride)
{
#if HWY_TARGET != HWY_SCALAR
    constexpr float limit = 3e4f; // Fits 16 bits, and is far beyond the threshold table's 4 sigma.
    const sign_threshold threshold(/*shift=*/0, /*terms=*/1);
    const vfloat scale = splat(std::ldexp(1 / field.sigma, fraction_bits));
    // Leaves s in fixed point in the low 16 bits of each word.
    const auto rounded = [&](const float* values) HWY_ATTR {
        const vfloat clamped = hn::Max(hn::Min(load(values) * scale, splat(limit)), splat(-limit));
        return hn::BitCast(shorts(), clamped + splat(rounding_offset));
    };
    const uint32_t* antenna_keys = field.antenna_keys.data() + first;
    const uint64_t rows_key = field.keys[0];
#endif
    const bool needs_floats = lanes == 1 || !(field.sigma > min_fixed_point_sigma);
    const auto used = static_cast<uint32_t>((uint64_t{ 1 } << (2 * count)) - 1);
    for (size_t row = 0; row < rows; ++row, in += in_stride, out += stride) {
        uint32_t signs = 0;
        uint32_t ambiguous = needs_floats ? used : 0;
#if HWY_TARGET != HWY_SCALAR
        const uint64_t key = row_key(rows_key, first_row + row);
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
        signs = used &
                ((ambiguous & used) == 0 ? signs : exact_signs(field, first_row + row, first, in));
        if (count == antenna_block) {
            std::memcpy(out, &signs, sizeof(signs));
        } else {
            std::memcpy(out, &signs, ceil_div(count, 4));
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(make_antenna_keys);
HWY_EXPORT(add_in_place);
HWY_EXPORT(add_to_block);
HWY_EXPORT(block_signs);

void set_noise_field(noise_field& field, const std::array<uint64_t, 4>& keys, size_t antennas,
                     float sigma)
{
    const size_t padded = round_up(antennas, antenna_block);
    field.keys = { keys[0], keys[1] };
    field.sigma = sigma;
    HWY_DYNAMIC_DISPATCH(make_antenna_keys)(keys[2], padded, field.antenna_keys.reserve(padded));
}

void add_channel_noise(const noise_field& field, uint64_t row, size_t first, size_t count,
                       float* values)
{
    HWY_DYNAMIC_DISPATCH(add_in_place)(field, row, first, count, values);
}

void add_noise_to_block(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                        const float* in, float* out)
{
    HWY_DYNAMIC_DISPATCH(add_to_block)(field, first_row, rows, first, in, out);
}

void draw_block_signs(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                      size_t count, const float* in, size_t in_stride, uint8_t* out, size_t stride)
{
    HWY_DYNAMIC_DISPATCH(block_signs)(field, first_row, rows, first, count, in, in_stride, out,
                                      stride);
}

} // namespace gr::onebitmimo::kernels
#endif
