// SPDX-License-Identifier: GPL-3.0-or-later
// SIMD helpers shared by the kernels: loads and stores, sign masks, a transposition, a hash, and
// fast exp and log. The SIMD library Highway includes this once for each instruction set (target).
#if defined(ONEBITMIMO_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ONEBITMIMO_VECTOR_INL_H
#undef ONEBITMIMO_VECTOR_INL_H
#else
#define ONEBITMIMO_VECTOR_INL_H
#endif

#include <hwy/highway.h>

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
// Highway's tags for whole vectors of each type, then the vector types. `lanes` counts floats.
using floats = hn::ScalableTag<float>;
using words = hn::ScalableTag<uint32_t>;
using ints = hn::ScalableTag<int32_t>;
using shorts = hn::ScalableTag<int16_t>;
using halves = hn::ScalableTag<uint16_t>;
using vshort = hn::Vec<shorts>;
using vhalf = hn::Vec<halves>;
using vfloat = hn::Vec<floats>;
using vword = hn::Vec<words>;
using vint = hn::Vec<ints>;

constexpr size_t lanes = hn::MaxLanes(floats());
/// Whether one instruction looks up 16-bit values in a table of 32. Highway 1.0 does not offer it.
#undef ONEBITMIMO_HAS_PERMUTE_16
#define ONEBITMIMO_HAS_PERMUTE_16 (HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL)
#if ONEBITMIMO_HAS_PERMUTE_16
/// A table look-up within a register: lane i gets values[n[i]], for indices = lookup_indices(n).
HWY_INLINE vshort lookup(vshort values, vhalf indices)
{
    return vshort{ _mm512_permutexvar_epi16(indices.raw, values.raw) };
}
HWY_INLINE vhalf lookup_indices(vhalf bits) { return bits; }
#elif HWY_TARGET != HWY_SCALAR
/// Other targets shuffle pairs of bytes in a table of 8, which is repeated in each 128 bits.
HWY_INLINE vshort lookup(vshort values, vhalf indices)
{
    return hn::TableLookupBytes(values, hn::BitCast(shorts(), indices));
}
HWY_INLINE vhalf lookup_indices(vhalf below_8)
{
    // Index i becomes the byte indices 2 i and 2 i + 1.
    return below_8 * hn::Set(halves(), 0x202) + hn::Set(halves(), 0x100);
}
#endif

/// Sizes the register tiles. AVX-512 and NEON have 32 vector registers, the rest 16.
constexpr bool many_registers = lanes == 16 || HWY_ARCH_ARM_A64;

/// Adding 1.5 * 2^23 to a small float rounds it to an integer, which is left in the low bits.
constexpr float rounding_offset = 12582912.0f;

HWY_INLINE vfloat splat(float value) { return hn::Set(floats(), value); }
HWY_INLINE vword splat_word(uint32_t value) { return hn::Set(words(), value); }
HWY_INLINE vfloat load(const float* from) { return hn::LoadU(floats(), from); }
HWY_INLINE vword load(const uint32_t* from) { return hn::LoadU(words(), from); }

template <class V>
HWY_INLINE void store(V v, hn::TFromV<V>* to)
{
    hn::StoreU(v, hn::DFromV<V>(), to);
}

/// A stream's buffer is seldom in cache, and hardware prefetching stops at a page boundary. An
/// address beyond the buffer does no harm.
HWY_INLINE void prefetch(const void* base, size_t bytes_ahead)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(
        reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(base) + bytes_ahead));
}
constexpr size_t prefetch_distance = 4096; ///< One page, in bytes.

/// Loads up to `count` values and touches no memory beyond them. Other lanes are zero.
template <class D>
HWY_INLINE hn::Vec<D> load_first(D d, const hn::TFromD<D>* from, size_t count)
{
    if (count >= hn::MaxLanes(d)) {
        return hn::LoadU(d, from);
    }
#if HWY_MEM_OPS_MIGHT_FAULT
    hn::TFromD<D> padded[hn::MaxLanes(D())] = {};
    std::memcpy(padded, from, count * sizeof(*from));
    return hn::LoadU(d, padded);
#else
    return hn::MaskedLoad(hn::FirstN(d, count), d, from);
#endif
}

/// Stores up to `count` values and touches no memory beyond them.
template <class V>
HWY_INLINE void store_first(V v, hn::TFromV<V>* to, size_t count)
{
    const hn::DFromV<V> d;
    if (count >= hn::MaxLanes(d)) {
        hn::StoreU(v, d, to);
        return;
    }
#if HWY_MEM_OPS_MIGHT_FAULT
    hn::TFromV<V> padded[hn::MaxLanes(hn::DFromV<V>())];
    hn::StoreU(v, d, padded);
    std::memcpy(to, padded, count * sizeof(*to));
#else
    hn::BlendedStore(v, hn::FirstN(d, count), d, to);
#endif
}

/// A vector of the bytes from `at`, with zeros for those from `size` on.
HWY_INLINE vword load_bytes(const uint8_t* bytes, size_t at, size_t size)
{
    constexpr size_t width = lanes * sizeof(uint32_t);
    if (HWY_LIKELY(at + width <= size)) {
        return load(reinterpret_cast<const uint32_t*>(bytes + at));
    }
    uint32_t padded[lanes] = {};
    if (at < size) {
        std::memcpy(padded, bytes + at, size - at);
    }
    return load(padded);
}

/// Bit i is set if lane i is. There may be up to 32 lanes.
template <class D>
HWY_INLINE uint32_t mask_bits(D d, hn::Mask<D> mask)
{
    uint64_t bits = 0;
    hn::StoreMaskBits(d, mask, reinterpret_cast<uint8_t*>(&bits));
    return static_cast<uint32_t>(bits);
}

/// `value`, negated in the lanes whose bit is set.
HWY_INLINE vfloat with_signs(vfloat value, uint32_t bits)
{
    static constexpr uint32_t lane_bits[16] = { 1,   2,   4,    8,    16,   32,   64,    128,
                                                256, 512, 1024, 2048, 4096, 8192, 16384, 32768 };
    const auto negative = hn::TestBit(splat_word(bits), load(lane_bits));
    return hn::IfThenElse(hn::RebindMask(floats(), negative), hn::Neg(value), value);
}

/// Transposes in place a row-major matrix of lanes x Columns. With Columns = 0 it is square.
template <size_t Columns = 0, class V>
HWY_INLINE void transpose([[maybe_unused]] V* rows)
{
#if HWY_TARGET != HWY_SCALAR
    const hn::DFromV<V> d;
    constexpr size_t size = Columns > 0 ? Columns : hn::MaxLanes(d);
    HWY_UNROLL(4)
    for (size_t stage = 1; stage < size; stage *= 2) {
        V next[size];
        HWY_UNROLL(8)
        for (size_t i = 0; i < size / 2; ++i) {
            next[i] = hn::ConcatEven(d, rows[2 * i + 1], rows[2 * i]);
            next[i + size / 2] = hn::ConcatOdd(d, rows[2 * i + 1], rows[2 * i]);
        }
        HWY_UNROLL(16)
        for (size_t i = 0; i < size; ++i) {
            rows[i] = next[i];
        }
    }
#endif
}

/// The finalizer of MurmurHash3: a bijection in which each bit affects all others.
HWY_INLINE vword avalanche(vword x)
{
    x = hn::Xor(x, hn::ShiftRight<16>(x)) * splat_word(0x85ebca6bU);
    x = hn::Xor(x, hn::ShiftRight<13>(x)) * splat_word(0xc2b2ae35U);
    return hn::Xor(x, hn::ShiftRight<16>(x));
}

/// Horner's rule, highest coefficient first.
template <typename... Rest>
HWY_INLINE vfloat polynomial(vfloat x, float first, Rest... rest)
{
    vfloat sum = splat(first);
    ((sum = hn::MulAdd(sum, x, splat(rest))), ...);
    return sum;
}

/// e^x for x <= 0, to a relative 1e-7 (1 + |x|). Never denormal: it stops at 2^-100.
HWY_INLINE vfloat exp_negative(vfloat x)
{
    // e^x = 2^power. The polynomial fits 2^f for |f| <= 1/2, and the rest goes into the exponent.
    const vfloat power = hn::Max(x * splat(1.442695041f), splat(-100.0f));
    const vfloat rounded = power + splat(rounding_offset);
    const vfloat fraction =
        polynomial(power - (rounded - splat(rounding_offset)), 1.327647152e-03f, 9.675541331e-03f,
                   5.550713275e-02f, 2.402211972e-01f, 6.931469671e-01f, 1.0f);
    const vword exponent = hn::ShiftLeft<23>(hn::BitCast(words(), rounded));
    return hn::BitCast(floats(), hn::BitCast(words(), fraction) + exponent);
}

/// -2 ln(x / 2^Shift) for normal x > 0, to a relative 1e-5.
template <int Shift = 0>
HWY_INLINE vfloat minus_two_log(vfloat x)
{
    // x = 2^exponent * (1 + m), with |m| <= 1/3. 0x3f2aaaab is the float 2/3, and
    // -1.386... is -2 ln 2.
    const ints di;
    const vint bits = hn::BitCast(di, x) - hn::Set(di, 0x3f2aaaab + (Shift << 23));
    const vfloat exponent = hn::ConvertTo(floats(), hn::ShiftRight<23>(bits));
    const vint mantissa = hn::And(bits, hn::Set(di, 0x007fffff)) + hn::Set(di, 0x3f2aaaab);
    const vfloat m = hn::BitCast(floats(), mantissa) - splat(1.0f);
    const vfloat series = polynomial(m, 3.869961356e-01f, -4.529309410e-01f, 4.969938859e-01f,
                                     -6.643840067e-01f, 1.000040388e+00f, -2.000014332e+00f);
    return hn::MulAdd(exponent, splat(-1.386294361f), series * m);
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
