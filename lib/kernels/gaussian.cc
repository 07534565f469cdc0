// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loop of gaussian.h: xoshiro128++ generators and the Box-Muller transform.
#include "kernels/gaussian.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/gaussian.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// A row is drawn by 16 generators, whatever the vector length.
constexpr size_t streams = gaussian_block / 2;
constexpr size_t parts = streams / lanes;

/// One xoshiro128++ generator (Blackman and Vigna) in each lane.
struct generator {
    vword s0, s1, s2, s3;

    HWY_INLINE void seed(const gaussian_row_key& row_id, size_t part)
    {
        const vword id = avalanche(
            hn::Iota(words(), static_cast<uint32_t>(row_id.row * streams + part * lanes)));
        s0 = avalanche(hn::Xor(id, splat_word(row_id.key[0])));
        s1 = avalanche(hn::Xor(id, splat_word(row_id.key[1])));
        s2 = avalanche(hn::Xor(id, splat_word(row_id.key[2])));
        s3 = avalanche(hn::Xor(id, splat_word(row_id.key[3])));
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

/// A Gaussian pair in polar form, for the Box-Muller transform. Each is drawn one step before it is
/// used (software pipelining), since the whole computation is too long for the CPU to overlap.
struct polar_draw {
    vfloat signed_square; ///< The radius squared. Its sign picks a half plane.
    vfloat angle;         ///< In units of pi / 2: one of 65536 values within (-1, 1).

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

    /// Two draws from three random words: their angles share one.
    static HWY_INLINE void two(generator& words, polar_draw* out)
    {
        const vword angles = words.next();
        out[0] = from(words.next(), angles);
        out[1] = from(words.next(), hn::ShiftLeft<16>(angles));
    }

    /// Writes sigma * coordinates, to `out` and `out + streams`.
    HWY_INLINE void emit(vfloat sigma, float* out) const
    {
        const vfloat radius =
            hn::Sqrt(hn::Abs(signed_square)) * hn::CopySignToAbs(sigma, signed_square);
        const vfloat square = angle * angle;
        // Polynomial fits of sin(pi angle / 2) and cos(pi angle / 2).
        const vfloat sine = angle * polynomial(square, -4.333095478e-03f, 7.943434496e-02f,
                                               -6.458928497e-01f, 1.570791011e+00f);
        const vfloat cosine = polynomial(square, -1.909580416e-02f, 2.525803594e-01f,
                                         -1.233484564e+00f, 9.999933027e-01f);
        store(radius * cosine, out);
        store(radius * sine, out + streams);
    }
};

void draw_row(gaussian_row_key row_id, float sigma, size_t width, float* out)
{
    generator generators[parts];
    polar_draw draws[parts][2];
    for (size_t part = 0; part < parts; ++part) {
        generators[part].seed(row_id, part);
        polar_draw::two(generators[part], draws[part]);
    }
    for (size_t block = 0; block < width; block += 2 * gaussian_block) {
        HWY_UNROLL(2)
        for (size_t part = 0; part < parts; ++part) {
            float* to = out + block + part * lanes;
            const polar_draw current[2] = { draws[part][0], draws[part][1] };
            polar_draw::two(generators[part], draws[part]);
            current[0].emit(splat(sigma), to);
            if (block + gaussian_block < width) {
                current[1].emit(splat(sigma), to + gaussian_block);
            }
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(draw_row);

void draw_gaussians(gaussian_row_key row_id, float sigma, size_t width, float* out)
{
    HWY_DYNAMIC_DISPATCH(draw_row)(row_id, sigma, width, out);
}

} // namespace gr::onebitmimo::kernels
#endif
