// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of sums.h: dot products, and the energies of columns.
#include "kernels/sums.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sums.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

double dot(const float* a, const float* b, size_t count)
{
    // Independent sums hide the latency of an addition.
    constexpr size_t parts = 4;
    // Longer sums would lose digits in single precision.
    constexpr size_t chunk = 64 * parts * lanes;
    double total = 0;
    for (size_t i = 0; i < count;) {
        const size_t end = HWY_MIN(count, i + chunk);
        vfloat sums[parts] = { splat(0.0f), splat(0.0f), splat(0.0f), splat(0.0f) };
        for (; i + parts * lanes <= end; i += parts * lanes) {
            for (size_t part = 0; part < parts; ++part) {
                sums[part] =
                    hn::MulAdd(load(a + i + part * lanes), load(b + i + part * lanes), sums[part]);
            }
        }
        for (; i < end; i += lanes) {
            sums[0] = hn::MulAdd(load_first(floats(), a + i, end - i),
                                 load_first(floats(), b + i, end - i), sums[0]);
        }
        total += hn::GetLane(hn::SumOfLanes(floats(), (sums[0] + sums[1]) + (sums[2] + sums[3])));
    }
    return total;
}

void square_sums(const float* values, size_t rows, size_t width, size_t stride, float scale,
                 float* out)
{
    // More rows in a pass load and store the sums less often, but read from more places at once.
    constexpr size_t rows_per_pass = 8;
    std::memset(out, 0, width * sizeof(float));
    for (size_t first = 0; first < rows; first += rows_per_pass) {
        for (size_t column = 0; column < width; column += lanes) {
            const size_t left = width - column;
            vfloat sum = splat(0.0f);
            for (size_t row = first; row < HWY_MIN(rows, first + rows_per_pass); ++row) {
                const vfloat value =
                    splat(scale) * load_first(floats(), values + row * stride + column, left);
                sum = hn::MulAdd(value, value, sum);
            }
            store_first(sum + load_first(floats(), out + column, left), out + column, left);
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(dot);
HWY_EXPORT(square_sums);

double dot_product(const float* a, const float* b, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(dot)(a, b, count);
}

void column_energies(const float* values, size_t rows, size_t width, size_t stride, float scale,
                     float* out)
{
    HWY_DYNAMIC_DISPATCH(square_sums)(values, rows, width, stride, scale, out);
}

} // namespace gr::onebitmimo::kernels
#endif
