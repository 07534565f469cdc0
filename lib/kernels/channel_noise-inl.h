// SPDX-License-Identifier: GPL-3.0-or-later
// Counter-based generation of the channel's noise, shared by the kernels that draw it. The noise of
// (row, antenna) is z = Phi^-1(u) for I and for Q, where u is a hash with 16 high and 23 low bits.
//
// A row is a time instant. The hash is a counter-based random number generator: it mixes a key of
// the row with a key of the antenna, and keeps no state. Phi is the normal CDF, and Q(z) = 1 -
// Phi(z).
#if defined(ONEBITMIMO_CHANNEL_NOISE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBITMIMO_CHANNEL_NOISE_INL_H
#undef ONEBITMIMO_CHANNEL_NOISE_INL_H
#else
#define ONEBITMIMO_CHANNEL_NOISE_INL_H
#endif

#include "kernels/channel_noise.h"
#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// A row's key: output number `row` of the SplitMix64 generator with the seed `key`.
HWY_INLINE uint64_t row_key(uint64_t key, uint64_t row)
{
    uint64_t x = key + row * 0x9e3779b97f4a7c15ULL;
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31U);
}

/// The 16 high bits of u as a signed number, which has the sign of z. I is in the low half of each
/// word, and Q in the high half. `row_low` and `row_high` are the halves of row_key().
HWY_INLINE vword uniform_high_bits(vword antenna_keys, vword row_low, vword row_high)
{
    // The keys are already random, so two xorshift-multiply rounds are enough to mix their sum.
    vword x = antenna_keys + row_low;
    x = hn::Xor(hn::Xor(x, row_high), hn::ShiftRight<16>(x)) * splat_word(0x21f0aaadU);
    return hn::Xor(x, hn::ShiftRight<16>(x)) * splat_word(0x735a2d97U);
}

/// The inverse normal CDF, in two steps. With the two-sided tail probability p = 2 Q(|z|),
///     |z| = (1 - p) polynomial(t),   t = sqrt(11.5 - 2 ln(p (2 - p))) - 4.
struct normal_quantile {
    vfloat signed_mass; ///< 1 - p, with the sign of z.
    vfloat t;

    /// `half` is a signed half of uniform_high_bits(), and the top 23 bits of `low_bits` refine it.
    static HWY_INLINE normal_quantile of(vint half, vword low_bits)
    {
        // p = 2 min(u, 1 - u), counted in steps of 2^-15. `one_to_two`, a float in [1, 2) with the
        // low bits as its mantissa, gives the position within a step.
        const vint steps_from_end =
            hn::Set(ints(), 32767) - hn::Xor(half, hn::BroadcastSignBit(half));
        const vfloat one_to_two =
            hn::BitCast(floats(), hn::Or(hn::ShiftRight<9>(low_bits), splat_word(0x3f800000U)));
        const vfloat tail = // p
            (hn::ConvertTo(floats(), steps_from_end) + (one_to_two - splat(1 - 0x1p-24f))) *
            splat(0x1p-15f);
        return { hn::CopySignToAbs(splat(1.0f) - tail, hn::BitCast(floats(), half)),
                 hn::Sqrt(minus_two_log(tail * (splat(2.0f) - tail)) + splat(11.5f)) -
                     splat(4.0f) };
    }

    /// z. The fit is within 2e-5 out to 3 sigma, and within 5e-4 at 6.
    HWY_INLINE vfloat value() const
    {
        return signed_mass * polynomial(t, 7.595556322e-05f, -1.240148721e-03f, 8.046075210e-03f,
                                        -2.515328342e-02f, 3.037848941e-02f, 3.466537165e-02f,
                                        -1.515149466e-01f, 1.034776756e-01f, 1.405692406e+00f,
                                        2.035791353e+00f);
    }
};

/// Gives N(0, 1) values for I and Q, with one antenna in each lane. `high_bits` comes from
/// uniform_high_bits(). The low bits of u are a hash of those and of `low_bits_key`, a second
/// row_key() with another seed.
struct noise_pair {
    vword high_bits;
    vword low_bits;

    static HWY_INLINE noise_pair of(vword high_bits, vword low_bits_key)
    {
        return { high_bits, avalanche(high_bits + low_bits_key) };
    }

    /// Exchanges I and Q in the lanes of `mask`.
    HWY_INLINE void swap_where(hn::Mask<words> mask)
    {
        high_bits = hn::IfThenElse(mask, hn::RotateRight<16>(high_bits), high_bits);
        low_bits = hn::IfThenElse(mask, hn::RotateRight<16>(low_bits), low_bits);
    }

    HWY_INLINE normal_quantile i() const
    {
        return normal_quantile::of(
            hn::ShiftRight<16>(hn::ShiftLeft<16>(hn::BitCast(ints(), high_bits))),
            hn::RotateRight<16>(low_bits));
    }
    HWY_INLINE normal_quantile q() const
    {
        return normal_quantile::of(hn::ShiftRight<16>(hn::BitCast(ints(), high_bits)), low_bits);
    }
};

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
