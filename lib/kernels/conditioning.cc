// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/conditioning.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/conditioning.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

void weigh(const float* rows, const float* weights, size_t count, size_t width, float* out)
{
    for (size_t column = 0; column < width; column += lanes) {
        const size_t left = width - column;
        vfloat sums[4] = { splat(0.0f), splat(0.0f), splat(0.0f), splat(0.0f) };
        size_t row = 0;
        for (; row + 4 <= count; row += 4) {
            for (size_t i = 0; i < 4; ++i) {
                sums[i] = hn::MulAdd(splat(weights[row + i]),
                                     load_first(floats(), rows + (row + i) * width + column, left),
                                     sums[i]);
            }
        }
        for (; row < count; ++row) {
            sums[0] = hn::MulAdd(splat(weights[row]),
                                 load_first(floats(), rows + row * width + column, left), sums[0]);
        }
        store_first((sums[0] + sums[1]) + (sums[2] + sums[3]), out + column, left);
    }
}

void remove_offsets(const conditioning& job, const column_means& means, const float* in,
                    size_t rows, float* out)
{
    const vfloat zero = splat(0.0f);
    const vfloat tiny = splat(1e-15f);
    for (size_t column = 0; column < job.width; column += lanes) {
        const size_t left = job.width - column;
        vfloat offset = load(means.offset + column);
        vfloat deviation = load(means.deviation + column);
        vfloat sign = load(means.sign + column);
        for (size_t row = 0; row < rows; ++row) {
            const uint64_t position = job.first_row + row;
            const vfloat rate = splat(1 / HWY_MIN(static_cast<float>(position + 1), job.memory));
            const vfloat raw = load_first(floats(), in + row * job.width + column, left);
            const auto finite = hn::Abs(raw) < splat(1e15f);
            const vfloat centred = hn::IfThenElseZero(finite, raw - offset);

            // A spike moves the means no more than a merely large value does.
            const vfloat bound = hn::IfThenElse(
                deviation > tiny, deviation * splat(position < 16 ? 1e15f : 16.0f), splat(1e15f));
            const vfloat clipped = hn::Min(hn::Max(centred, hn::Neg(bound)), bound);
            offset = hn::MulAdd(rate, clipped, offset);
            offset = hn::IfThenElseZero(hn::Abs(offset) > tiny, offset);
            deviation = hn::Max(hn::MulAdd(rate, hn::Abs(clipped) - deviation, deviation), tiny);

            const vword coin =
                avalanche(hn::Iota(words(), static_cast<uint32_t>(position * job.width + column)));
            const auto decided = hn::And(hn::Abs(raw) > zero, hn::Abs(centred) > zero);
            const vfloat value = hn::IfThenElse(
                decided, centred, hn::CopySignToAbs(tiny, hn::BitCast(floats(), coin)));
            const vfloat unit = hn::CopySignToAbs(splat(1.0f), value);
            sign = hn::MulAdd(rate, unit - sign, sign);
            store_first(job.take_sign ? unit : value, out + row * job.width + column, left);
        }
        store(offset, means.offset + column);
        store(deviation, means.deviation + column);
        store(sign, means.sign + column);
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(weigh);
HWY_EXPORT(remove_offsets);

void weighted_rows(const float* rows, const float* weights, size_t count, size_t width, float* out)
{
    HWY_DYNAMIC_DISPATCH(weigh)(rows, weights, count, width, out);
}

void condition(const conditioning& job, const column_means& means, const float* in, size_t rows,
               float* out)
{
    HWY_DYNAMIC_DISPATCH(remove_offsets)(job, means, in, rows, out);
}

} // namespace gr::onebitmimo::kernels
#endif
