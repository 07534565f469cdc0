// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/noise.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/noise.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// A row is drawn by 16 generators, whatever the vector length.
constexpr size_t streams = noise_block / 2;
constexpr size_t parts = streams / lanes;

/// A group's last sign negates the whole entry, so 16 entries serve five rows.
constexpr size_t group_rows = 5;
constexpr size_t group_entries = 16;

/// One xoshiro128++ generator (Blackman and Vigna) in each lane.
struct generator {
    vword s0, s1, s2, s3;

    HWY_INLINE void seed(const noise_row& name, size_t part)
    {
        const vword id =
            avalanche(hn::Iota(words(), static_cast<uint32_t>(name.row * streams + part * lanes)));
        s0 = avalanche(hn::Xor(id, splat_word(name.key[0])));
        s1 = avalanche(hn::Xor(id, splat_word(name.key[1])));
        s2 = avalanche(hn::Xor(id, splat_word(name.key[2])));
        s3 = avalanche(hn::Xor(id, splat_word(name.key[3])));
    }

    HWY_INLINE vword next()
    {
        const vword result = hn::RotateRight<25>(s0 + s3) + s0;
        const vword shifted = hn::ShiftLeft<9>(s1);
        s2 = hn::Xor(s2, s0);
        s3 = hn::Xor(s3, s1);
        s1 = hn::Xor(s1, s2);
        s0 = hn::Xor(s0, s3);
        s2 = hn::Xor(s2, shifted);
        s3 = hn::RotateRight<21>(s3);
        return result;
    }
};

/// A point of the plane with Gaussian coordinates, by the Box-Muller transform. Each is drawn one
/// step before it is used, since the whole computation is too long for the CPU to overlap.
struct polar_draw {
    vfloat signed_square; ///< The radius squared. Its sign picks a half plane.
    vfloat angle;         ///< In quarter turns: one of 65536 directions within (-1, 1).

    /// Only the high half of `angle_word` is used.
    static HWY_INLINE polar_draw from(vword radius_word, vword angle_word)
    {
        const vfloat uniform =
            hn::ConvertTo(floats(), hn::BitCast(ints(), radius_word)) + splat(0.5f);
        const vfloat direction =
            hn::ConvertTo(floats(), hn::ShiftRight<16>(hn::BitCast(ints(), angle_word)));
        return { hn::CopySign(minus_two_log<31>(hn::Abs(uniform)), uniform),
                 hn::MulAdd(direction, splat(0x1p-15f), splat(0x1p-16f)) };
    }

    static HWY_INLINE void two(generator& words, polar_draw* out)
    {
        const vword angles = words.next();
        out[0] = from(words.next(), angles);
        out[1] = from(words.next(), hn::ShiftLeft<16>(angles));
    }

    /// Writes mean + sigma * coordinates, to `out` and `out + streams`.
    HWY_INLINE void emit(vfloat sigma, const vfloat* mean, float* out) const
    {
        const vfloat radius =
            hn::Sqrt(hn::Abs(signed_square)) * hn::CopySignToAbs(sigma, signed_square);
        const vfloat square = angle * angle;
        const vfloat sine = angle * polynomial(square, -4.333095478e-03f, 7.943434496e-02f,
                                               -6.458928497e-01f, 1.570791011e+00f);
        const vfloat cosine = polynomial(square, -1.909580416e-02f, 2.525803594e-01f,
                                         -1.233484564e+00f, 9.999933027e-01f);
        store(hn::MulAdd(radius, cosine, mean[0]), out);
        store(hn::MulAdd(radius, sine, mean[1]), out + streams);
    }
};

/// Writes mean + noise. mean.at<n>(column, to) gives n vectors that are `streams` apart.
template <class Mean>
HWY_INLINE void draw_row(const Mean& mean, noise_row name, float sigma, size_t width, float* out)
{
    generator generators[parts];
    polar_draw draws[parts][2];
    for (size_t part = 0; part < parts; ++part) {
        generators[part].seed(name, part);
        polar_draw::two(generators[part], draws[part]);
    }
    for (size_t block = 0; block < width; block += 2 * noise_block) {
        HWY_UNROLL(2)
        for (size_t part = 0; part < parts; ++part) {
            const size_t column = block + part * lanes;
            vfloat means[4];
            if (block + noise_block < width) {
                const polar_draw now[2] = { draws[part][0], draws[part][1] };
                mean.template at<4>(column, means);
                polar_draw::two(generators[part], draws[part]);
                now[0].emit(splat(sigma), means, out + column);
                now[1].emit(splat(sigma), means + 2, out + column + noise_block);
            } else {
                mean.template at<2>(column, means);
                draws[part][0].emit(splat(sigma), means, out + column);
            }
        }
    }
}

struct stored_mean {
    const float* values;

    template <size_t Count>
    HWY_INLINE void at(size_t column, vfloat* to) const
    {
        for (size_t i = 0; i < Count; ++i) {
            to[i] = load(values + column + i * streams);
        }
    }
};

struct tabulated_mean {
    const float* entries[max_summed_rows / group_rows];
    float factors[max_summed_rows / group_rows];
    size_t groups;

    HWY_INLINE tabulated_mean(const row_sums& sums, const uint8_t* signs) : groups(sums.groups)
    {
        for (size_t group = 0; group < groups; ++group) {
            const size_t bit = group * group_rows;
            const unsigned bits = (signs[bit / 8] | (signs[bit / 8 + 1] << 8U)) >> (bit % 8);
            const unsigned negate = (bits >> 4U) & 1U;
            const size_t entry = group * group_entries + (bits ^ (0U - negate)) % group_entries;
            entries[group] = sums.table.data() + entry * sums.stride;
            factors[group] = 1.0f - 2.0f * static_cast<float>(negate);
        }
    }

    template <size_t Count>
    HWY_INLINE void at(size_t column, vfloat* to) const
    {
        for (size_t i = 0; i < Count; ++i) {
            to[i] = splat(0.0f);
        }
        for (size_t group = 0; group < groups; ++group) {
            for (size_t i = 0; i < Count; ++i) {
                to[i] = hn::MulAdd(splat(factors[group]),
                                   load(entries[group] + column + i * streams), to[i]);
            }
        }
    }
};

void add(noise_row name, float sigma, size_t width, float* out)
{
    draw_row(stored_mean{ out }, name, sigma, width, out);
}

void tabulate(const float* rows, size_t stride, size_t count, size_t width, float scale,
              row_sums& sums)
{
    sums.groups = ceil_div(count, group_rows);
    sums.width = round_up(width, noise_block);
    // An odd number of cache lines, so that a column spreads over all cache sets.
    sums.stride = sums.width + 16;
    float* table = sums.table.reserve(sums.groups * group_entries * sums.stride);
    for (size_t first = 0; first < count;
         first += group_rows, table += group_entries * sums.stride) {
        for (size_t column = 0; column < sums.width; column += lanes) {
            vfloat row[group_rows];
            for (size_t i = 0; i < group_rows; ++i) {
                row[i] =
                    first + i < count && column < width
                        ? splat(scale) * load_first(floats(), rows + (first + i) * stride + column,
                                                    width - column)
                        : splat(0.0f);
            }
            const vfloat low[4] = { row[1] + row[0], row[1] - row[0], row[0] - row[1],
                                    hn::Neg(row[0] + row[1]) };
            const vfloat plus = row[4] + row[3];
            const vfloat minus = row[4] - row[3];
            const vfloat high[4] = { plus + row[2], plus - row[2], minus + row[2], minus - row[2] };
            for (size_t entry = 0; entry < group_entries; ++entry) {
                store(low[entry % 4] + high[entry / 4], table + entry * sums.stride + column);
            }
        }
    }
}

void sum(const row_sums& sums, const uint8_t* signs, noise_row name, float sigma, float* out)
{
    draw_row(tabulated_mean(sums, signs), name, sigma, sums.width, out);
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(add);
HWY_EXPORT(tabulate);
HWY_EXPORT(sum);

void add_noise(noise_row name, float sigma, size_t width, float* out)
{
    HWY_DYNAMIC_DISPATCH(add)(name, sigma, width, out);
}

void tabulate_row_sums(const float* rows, size_t stride, size_t count, size_t width, float scale,
                       row_sums& sums)
{
    HWY_DYNAMIC_DISPATCH(tabulate)(rows, stride, count, width, scale, sums);
}

void noisy_row_sum(const row_sums& sums, const uint8_t* signs, noise_row name, float sigma,
                   float* out)
{
    HWY_DYNAMIC_DISPATCH(sum)(sums, signs, name, sigma, out);
}

} // namespace gr::onebitmimo::kernels
#endif
