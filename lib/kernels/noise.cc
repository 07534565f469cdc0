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

/// The finaliser of MurmurHash3: a bijection in which each bit affects all others.
HWY_INLINE vword avalanche(vword x)
{
    x = hn::Xor(x, hn::ShiftRight<16>(x)) * splat_word(0x85ebca6bU);
    x = hn::Xor(x, hn::ShiftRight<13>(x)) * splat_word(0xc2b2ae35U);
    return hn::Xor(x, hn::ShiftRight<16>(x));
}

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

    /// Adds two independent Gaussian vectors, by the Box-Muller transform.
    HWY_INLINE void add_gaussians(vfloat sigma, vfloat& first, vfloat& second)
    {
        // The word's sign picks a half plane and its magnitude, in (0, 2^31], the radius.
        const vfloat signed_word =
            hn::ConvertTo(floats(), hn::BitCast(ints(), next())) + splat(0.5f);
        const vfloat radius = hn::Sqrt(minus_two_log<31>(hn::Abs(signed_word))) *
                              hn::CopySignToAbs(sigma, signed_word);
        // The angle is a * pi / 2, with a in [-1, 1].
        const vfloat a = hn::ConvertTo(floats(), hn::BitCast(ints(), next())) * splat(0x1p-31f);
        const vfloat square = a * a;
        const vfloat sine = a * polynomial(square, -4.333095478e-03f, 7.943434496e-02f,
                                           -6.458928497e-01f, 1.570791011e+00f);
        const vfloat cosine = polynomial(square, 8.581921551e-04f, -2.081063097e-02f,
                                         2.536507472e-01f, -1.233698215e+00f, 9.999999535e-01f);
        first = hn::MulAdd(radius, cosine, first);
        second = hn::MulAdd(radius, sine, second);
    }
};

/// Writes mean + noise, where mean.at(column, first, second) gives the values at `column`
/// and `column + streams`.
template <class Mean>
HWY_INLINE void draw_row(const Mean& mean, noise_row name, float sigma, size_t width, float* out)
{
    generator generators[parts];
    for (size_t part = 0; part < parts; ++part) {
        generators[part].seed(name, part);
    }
    for (size_t block = 0; block < width; block += noise_block) {
        HWY_UNROLL(2)
        for (size_t part = 0; part < parts; ++part) {
            const size_t column = block + part * lanes;
            vfloat first;
            vfloat second;
            mean.at(column, first, second);
            generators[part].add_gaussians(splat(sigma), first, second);
            store(first, out + column);
            store(second, out + column + streams);
        }
    }
}

struct stored_mean {
    const float* values;

    HWY_INLINE void at(size_t column, vfloat& first, vfloat& second) const
    {
        first = load(values + column);
        second = load(values + column + streams);
    }
};

struct tabulated_mean {
    struct term {
        const float* entry;
        float sign;
    };
    const term* terms;
    size_t count;

    HWY_INLINE void at(size_t column, vfloat& first, vfloat& second) const
    {
        first = second = splat(0.0f);
        for (size_t i = 0; i < count; ++i) {
            const vfloat sign = splat(terms[i].sign);
            first = hn::MulAdd(sign, load(terms[i].entry + column), first);
            second = hn::MulAdd(sign, load(terms[i].entry + column + streams), second);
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
    float* table = sums.table.reserve(sums.groups * group_entries * sums.width);
    for (size_t first = 0; first < count;
         first += group_rows, table += group_entries * sums.width) {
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
                store(low[entry % 4] + high[entry / 4], table + entry * sums.width + column);
            }
        }
    }
}

void sum(const row_sums& sums, const uint8_t* signs, noise_row name, float sigma, float* out)
{
    thread_local scratch<tabulated_mean::term> storage;
    auto* terms = storage.reserve(sums.groups);
    for (size_t group = 0; group < sums.groups; ++group) {
        const size_t bit = group * group_rows;
        const unsigned bits = (signs[bit / 8] | (signs[bit / 8 + 1] << 8U)) >> (bit % 8);
        const unsigned negate = (bits >> 4U) & 1U;
        const size_t entry = (bits ^ (0U - negate)) % group_entries;
        terms[group] = { sums.table.data() + (group * group_entries + entry) * sums.width,
                         1.0f - 2.0f * static_cast<float>(negate) };
    }
    draw_row(tabulated_mean{ terms, sums.groups }, name, sigma, sums.width, out);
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
