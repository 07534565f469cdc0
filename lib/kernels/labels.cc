// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of labels.h: symbol mapping, slicers for QPSK and square QAM, and error counts.
//
// A label is a symbol's index in its constellation, and `values` are symbols as I, Q, I, Q.
#include "kernels/labels.h"
#include "kernels/scratch.h"
#include "kernels/targets.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/labels.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// Stores label(I, Q) for each symbol.
template <class Label>
HWY_INLINE void label_all(const float* values, size_t count, uint8_t* out, const Label& label)
{
    const hn::Rebind<uint8_t, ints> bytes;
    vfloat i;
    vfloat q;
    size_t n = 0;
    for (; n + lanes <= count; n += lanes) {
        prefetch(values + 2 * n, prefetch_distance);
        prefetch(values + 2 * n + lanes, prefetch_distance);
        hn::LoadInterleaved2(floats(), values + 2 * n, i, q);
        hn::StoreU(hn::DemoteTo(bytes, label(i, q)), bytes, out + n);
    }
    if (n < count) {
        float padded[2 * lanes] = {};
        std::copy(values + 2 * n, values + 2 * count, padded);
        hn::LoadInterleaved2(floats(), padded, i, q);
        store_first(hn::DemoteTo(bytes, label(i, q)), out + n, count - n);
    }
}

void find_quadrants(const float* values, size_t count, uint8_t* out)
{
    label_all(values, count, out, [](vfloat i, vfloat q) HWY_ATTR {
        return hn::Or(
            hn::IfThenElseZero(hn::RebindMask(ints(), i > splat(0.0f)), hn::Set(ints(), 1)),
            hn::IfThenElseZero(hn::RebindMask(ints(), q > splat(0.0f)), hn::Set(ints(), 2)));
    });
}

/// The Gray-coded label of the nearest of side x side points, which are 1 / scale apart.
void find_square_labels(const float* values, size_t count, int side, float scale, uint8_t* out)
{
    const auto axis = [side, scale](vfloat value) HWY_ATTR {
        const vfloat top = splat(static_cast<float>(side - 1));
        const vfloat from_top = splat(static_cast<float>(side) / 2) - value * splat(scale);
        const vfloat clamped = hn::IfThenElse(from_top < top, hn::Max(from_top, splat(0.0f)), top);
        const vint index = hn::Set(ints(), side - 1) - hn::ConvertTo(ints(), clamped);
        return hn::Xor(index, hn::ShiftRight<1>(index));
    };
    label_all(values, count, out, [&](vfloat i, vfloat q) HWY_ATTR {
        return axis(q) * hn::Set(ints(), side) + axis(i);
    });
}

void map(const uint8_t* labels, size_t count, const float* points, size_t order, float* out)
{
    size_t n = 0;
    if (order <= lanes) {
        float planes[2][lanes];
        for (size_t i = 0; i < 2 * lanes; ++i) {
            planes[i % 2][i / 2] = points[i % (2 * order)];
        }
        const hn::Rebind<uint8_t, ints> bytes;
        const vfloat i = load(planes[0]);
        const vfloat q = load(planes[1]);
        for (; n + lanes <= count; n += lanes) {
            prefetch(out + 2 * n, prefetch_distance);
            prefetch(out + 2 * n + lanes, prefetch_distance);
            const auto indices = hn::IndicesFromVec(
                floats(), hn::And(hn::PromoteTo(ints(), hn::LoadU(bytes, labels + n)),
                                  hn::Set(ints(), lanes - 1)));
            hn::StoreInterleaved2(hn::TableLookupLanes(i, indices),
                                  hn::TableLookupLanes(q, indices), floats(), out + 2 * n);
        }
    }
    for (; n < count; ++n) {
        std::memcpy(out + 2 * n, points + 2 * (labels[n] & (order - 1)), 2 * sizeof(float));
    }
}

/// Adds, for each column, the labels and the bits in which `a` and `b` differ.
void count_label_errors(const uint8_t* a, const uint8_t* b, size_t rows, size_t columns,
                        uint64_t* label_errors, uint64_t* bit_errors)
{
    // Several rows side by side fill a vector. A byte can count the bit errors of 31 labels.
    const hn::ScalableTag<uint8_t> d;
    constexpr size_t step = hn::MaxLanes(d);
    const size_t width = std::max<size_t>(step / columns, 1) * columns;
    const size_t size = rows * columns;
    for (size_t first = 0; first < width; first += step) {
        const size_t count = std::min(step, width - first);
        uint32_t totals[2][step] = {};
        for (size_t at = first; at < size;) {
            auto wrong_labels = hn::Zero(d);
            auto wrong_bits = hn::Zero(d);
            for (size_t left = 31; left > 0 && at < size; --left, at += width) {
                const auto wrong =
                    hn::Xor(load_first(d, a + at, size - at), load_first(d, b + at, size - at));
                wrong_labels = wrong_labels + hn::Min(wrong, hn::Set(d, 1));
                wrong_bits = wrong_bits + hn::PopulationCount(wrong);
            }
            uint8_t found[2][step];
            hn::StoreU(wrong_labels, d, found[0]);
            hn::StoreU(wrong_bits, d, found[1]);
            for (size_t i = 0; i < step; ++i) {
                totals[0][i] += found[0][i];
                totals[1][i] += found[1][i];
            }
        }
        for (size_t i = 0, column = first % columns; i < count;
             ++i, column = column + 1 == columns ? 0 : column + 1) {
            label_errors[column] += totals[0][i];
            bit_errors[column] += totals[1][i];
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(find_quadrants);
HWY_EXPORT(find_square_labels);
HWY_EXPORT(map);
HWY_EXPORT(count_label_errors);

void qpsk_labels(const float* values, size_t count, uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(find_quadrants)(values, count, out);
}

void square_labels(const float* values, size_t count, int side, float scale, uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(find_square_labels)(values, count, side, scale, out);
}

void map_labels(const uint8_t* labels, size_t count, const float* points, size_t order, float* out)
{
    HWY_DYNAMIC_DISPATCH(map)(labels, count, points, order, out);
}

void count_errors(const uint8_t* a, const uint8_t* b, size_t rows, size_t columns,
                  uint64_t* label_errors, uint64_t* bit_errors)
{
    constexpr size_t max_rows = 1 << 24; // Totals have 32 bits.
    for (size_t row = 0; row < rows; row += max_rows) {
        HWY_DYNAMIC_DISPATCH(count_label_errors)(a + row * columns, b + row * columns,
                                                 std::min(max_rows, rows - row), columns,
                                                 label_errors, bit_errors);
    }
}

} // namespace gr::onebitmimo::kernels
#endif
