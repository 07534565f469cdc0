// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loop of transpose.h: a blocked transpose of 64-bit elements.
#include "kernels/transpose.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/transpose.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

void transpose_pairs(const uint64_t* in, size_t rows, size_t columns, uint64_t* out)
{
    const hn::ScalableTag<uint64_t> pairs;
    constexpr size_t size = hn::MaxLanes(pairs);
    for (size_t row = 0; row < rows; row += size) {
        for (size_t column = 0; column < columns; column += size) {
            hn::Vec<decltype(pairs)> square[size];
            HWY_UNROLL(8)
            for (size_t i = 0; i < size; ++i) {
                const uint64_t* from = in + HWY_MIN(row + i, rows - 1) * columns + column;
                square[i] = load_first(pairs, from, columns - column);
            }
            transpose(square);
            HWY_UNROLL(8)
            for (size_t i = 0; i < size; ++i) {
                if (column + i < columns) {
                    store_first(square[i], out + (column + i) * rows + row, rows - row);
                }
            }
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(transpose_pairs);

void transpose_complex(const std::complex<float>* in, size_t rows, size_t columns,
                       std::complex<float>* out)
{
    HWY_DYNAMIC_DISPATCH(transpose_pairs)
    (reinterpret_cast<const uint64_t*>(in), rows, columns, reinterpret_cast<uint64_t*>(out));
}

} // namespace gr::onebitmimo::kernels
#endif
