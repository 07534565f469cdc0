// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of signs.h: packing the signs of samples into bits, unpacking them to +-1,
// converting 16-bit samples to floats, and testing whether all values have one magnitude.
//
// Value i of a row of `width` values is bit i % 8 of byte i / 8, set if the value is negative. Each
// row starts a new byte.
//
// `lanes` is the number of floats in a vector. The code assumes at most 16, and so at most 32
// values of 16 bits: a vector's signs fit one uint32_t, and those of floats two bytes.
#include "kernels/signs.h"
#include "kernels/scratch.h"
#include "kernels/targets.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/signs.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

template <typename T>
HWY_INLINE void pack_rows(const T* in, size_t rows, size_t width, uint8_t* out)
{
    const hn::ScalableTag<T> d;
    constexpr size_t count = hn::MaxLanes(d);
    constexpr size_t step = count < 8 ? 8 : count; // Whole vectors and whole bytes.
    const auto negative_bits = [d](const T* from, size_t left) HWY_ATTR {
        uint32_t bits = 0;
        for (size_t i = 0; i < step && i < left; i += count) {
            bits |= mask_bits(d, load_first(d, from + i, left - i) < hn::Zero(d)) << i;
        }
        return bits;
    };
    for (size_t row = 0; row < rows; ++row, in += width) {
        size_t i = 0;
        for (; i + step <= width; i += step, out += step / 8) {
            prefetch(in + i, prefetch_distance);
            const uint32_t bits = negative_bits(in + i, step);
            std::memcpy(out, &bits, step / 8);
        }
        for (uint32_t bits = negative_bits(in + i, width - i); i < width; i += 8) {
            *out++ = static_cast<uint8_t>(bits);
            bits >>= 8;
        }
    }
}

void pack(const float* in, size_t rows, size_t width, uint8_t* out)
{
    pack_rows(in, rows, width, out);
}
void pack_shorts(const int16_t* in, size_t rows, size_t width, uint8_t* out)
{
    pack_rows(in, rows, width, out);
}

/// Converts 16-bit values to floats with a full scale of 1: out = in * 2^-15.
void widen(const int16_t* in, size_t count, float* out)
{
    const hn::Rebind<int16_t, ints> narrow;
    for (size_t i = 0; i < count; i += lanes) {
        const vint values = hn::PromoteTo(ints(), load_first(narrow, in + i, count - i));
        store_first(hn::ConvertTo(floats(), values) * splat(0x1p-15f), out + i, count - i);
    }
}

void unpack(const uint8_t* in, size_t rows, size_t width, float* out)
{
    for (size_t row = 0; row < rows; ++row, in += ceil_div(width, 8), out += width) {
        for (size_t i = 0; i < width; i += lanes) {
            uint32_t bits = in[i / 8];
            if (lanes > 8 && i + 8 < width) {
                bits |= static_cast<uint32_t>(in[i / 8 + 1]) << 8;
            }
            prefetch(out + i, prefetch_distance);
            store_first(with_signs(splat(1.0f), bits >> (i % 8)), out + i, width - i);
        }
    }
}

/// Unpacks a group of up to 16 antennas: rows of up to 32 signs, `stride` bytes apart, into rows of
/// 32 floats padded with zeros.
void unpack_rows(const uint8_t* in, size_t stride, size_t rows, size_t width, float* out)
{
    constexpr size_t full = 32; // The floats in a row of `out`: I and Q of 16 antennas.
    const size_t bytes = ceil_div(width, 8);
    float magnitudes[full] = {};
    std::fill_n(magnitudes, width, 1.0f);
    for (size_t row = 0; row < rows; ++row, in += stride, out += full) {
        uint32_t bits = 0;
        if (bytes == 4) {
            std::memcpy(&bits, in, 4);
        } else {
            // The first, middle and last byte cover a row of 1 to 3 bytes without a loop.
            bits = in[0] | in[bytes / 2] << (bytes / 2 * 8) | in[bytes - 1] << (8 * bytes - 8);
        }
        for (size_t i = 0; i < full; i += lanes) {
            store(with_signs(load(magnitudes + i), bits >> i), out + i);
        }
    }
}

bool magnitudes_equal(const float* in, size_t count, float magnitude)
{
    for (size_t i = 0; i < count; i += lanes) {
        const vfloat values = hn::Abs(load_first(floats(), in + i, count - i));
        if (hn::CountTrue(floats(), values == splat(magnitude)) != HWY_MIN(lanes, count - i)) {
            return false;
        }
    }
    return true;
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(pack);
HWY_EXPORT(pack_shorts);
HWY_EXPORT(widen);
HWY_EXPORT(unpack);
HWY_EXPORT(unpack_rows);
HWY_EXPORT(magnitudes_equal);

void pack_signs(const float* in, size_t rows, size_t width, uint8_t* out)
{
    // Rows without spare bits are packed as one long row. `joined` is the number of rows in it.
    const size_t joined = width % 8 == 0 ? rows : 1;
    HWY_DYNAMIC_DISPATCH(pack)(in, joined == 1 ? rows : 1, width * joined, out);
}

void pack_signs(const int16_t* in, size_t rows, size_t width, uint8_t* out)
{
    const size_t joined = width % 8 == 0 ? rows : 1;
    HWY_DYNAMIC_DISPATCH(pack_shorts)(in, joined == 1 ? rows : 1, width * joined, out);
}

void to_floats(const int16_t* in, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(widen)(in, count, out);
}

void unpack_signs(const uint8_t* in, size_t rows, size_t width, float* out)
{
    HWY_DYNAMIC_DISPATCH(unpack)(in, rows, width, out);
}

void unpack_group(const uint8_t* in, size_t stride, size_t rows, size_t width, float* out)
{
    HWY_DYNAMIC_DISPATCH(unpack_rows)(in, stride, rows, width, out);
}

bool all_magnitudes_equal(const float* in, size_t count, float magnitude)
{
    return HWY_DYNAMIC_DISPATCH(magnitudes_equal)(in, count, magnitude);
}

} // namespace gr::onebitmimo::kernels
#endif
