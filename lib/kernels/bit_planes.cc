// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loop of bit_planes.h: successive approximation of values by signed weights.
//
// Each value is written as a sum of +-levels.weights[p]. Plane p holds the sign of term p for all
// values, one bit each, set for minus. A value is "on the grid" if that sum leaves no residual.
#include "kernels/bit_planes.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/bit_planes.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

template <size_t Planes>
HWY_INLINE size_t split_in(const level_grid& levels, const float* values, size_t count,
                           uint8_t* planes)
{
    // Admits the rounding of floats near 1. A larger value would treat other symbols as points.
    constexpr float tolerance = 1e-6f;
    const size_t stride = plane_bytes(count);
    vfloat weights[Planes];
    for (size_t plane = 0; plane < Planes; ++plane) {
        weights[plane] = splat(levels.weights[plane]);
    }
    for (size_t first = 0; first < count; first += 32) {
        uint32_t bits[Planes] = {};
        uint32_t on_grid = 0;
        prefetch(values + first, prefetch_distance);
        prefetch(values + first, prefetch_distance + 64);
        HWY_UNROLL(4)
        for (size_t i = 0; i < 32; i += lanes) {
            vfloat residual = first + i < count
                                  ? load_first(floats(), values + first + i, count - first - i)
                                  : splat(0.0f);
            for (size_t plane = 0; plane < Planes; ++plane) {
                bits[plane] |= mask_bits(floats(), residual < splat(0.0f)) << i;
                residual = residual - hn::CopySignToAbs(weights[plane], residual);
            }
            on_grid |= mask_bits(floats(), hn::Abs(residual) < splat(tolerance)) << i;
        }
        for (size_t plane = 0; plane < Planes; ++plane) {
            std::memcpy(planes + plane * stride + first / 8, bits + plane, sizeof(uint32_t));
        }
        if (~on_grid != 0) { // The zero padding after the last value is off every grid.
            return first + hwy::Num0BitsBelowLS1Bit_Nonzero32(~on_grid);
        }
    }
    return count;
}

size_t split(const level_grid& levels, const float* values, size_t count, uint8_t* planes)
{
    return levels.planes == 1   ? split_in<1>(levels, values, count, planes)
           : levels.planes == 2 ? split_in<2>(levels, values, count, planes)
                                : split_in<3>(levels, values, count, planes);
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(split);

size_t split_into_bit_planes(const level_grid& levels, const float* values, size_t count,
                             uint8_t* planes)
{
    return HWY_DYNAMIC_DISPATCH(split)(levels, values, count, planes);
}

} // namespace gr::onebitmimo::kernels
#endif
