// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loop of quantize.h: a uniform mid-rise quantizer.
#include "kernels/quantize.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/quantize.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

void mid_rise(const float* in, size_t count, float step, int top_level, float* out)
{
    const vfloat top = splat(static_cast<float>(top_level));
    for (size_t i = 0; i < count; i += lanes) {
        prefetch(in + i, prefetch_distance);
        prefetch(out + i, prefetch_distance);
        const vfloat value = load_first(floats(), in + i, count - i);
        const vfloat steps = hn::Abs(value) / splat(step);
        const vfloat level =
            hn::Floor(hn::IfThenElseZero(steps > splat(0.0f), hn::Min(steps, top)));
        store_first((level + splat(0.5f)) *
                        hn::IfThenElse(value < splat(0.0f), splat(-step), splat(step)),
                    out + i, count - i);
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(mid_rise);

void quantize_uniform(const float* in, size_t count, float step, int top_level, float* out)
{
    HWY_DYNAMIC_DISPATCH(mid_rise)(in, count, step, top_level, out);
}

} // namespace gr::onebitmimo::kernels
#endif
