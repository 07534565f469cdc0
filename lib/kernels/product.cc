// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of product.h: a blocked matrix product with a register-tiled micro-kernel.
//
// C (rows x columns) = A (rows x depth) B, or C += A B. A panel is a packed part of B, and a tile
// is the part of C whose sums stay in registers.
#include "kernels/product.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/product.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

// A tile's tile_rows x panel_vectors sums take three quarters of the vector registers. A panel has
// at most 24 KiB. More block_rows pack B less often, but push A and C out of the cache.
constexpr size_t panel_vectors = 3;
constexpr size_t panel_depth = 128;
constexpr size_t tile_rows = many_registers ? 8 : 4;
constexpr size_t block_rows = 256;

/// A strip of B, copied so that it is aligned, padded and stays in the first-level cache.
template <typename T, size_t Vectors>
struct panel {
    using tag = hn::ScalableTag<T>;
    static constexpr size_t width = hn::MaxLanes(tag());
    hn::Vec<tag> values[panel_depth][Vectors];

    template <size_t Rows>
    HWY_INLINE void tile(const product<T>& job, size_t row) const
    {
        const tag d;
        const T* a = job.a + row * job.a_row_stride;
        T* c = job.c + row * job.c_stride;
        hn::Vec<tag> sums[Rows][Vectors];
        HWY_UNROLL(8)
        for (size_t i = 0; i < Rows; ++i) {
            HWY_UNROLL(3)
            for (size_t v = 0; v < Vectors; ++v) {
                sums[i][v] = job.accumulate ? load_first(d, c + i * job.c_stride + v * width,
                                                         job.columns - v * width)
                                            : hn::Zero(d);
            }
        }
        for (size_t k = 0; k < job.depth; ++k, a += job.a_depth_stride) {
            HWY_UNROLL(8)
            for (size_t i = 0; i < Rows; ++i) {
                const auto factor = hn::Set(d, a[i * job.a_row_stride]);
                HWY_UNROLL(3)
                for (size_t v = 0; v < Vectors; ++v) {
                    sums[i][v] = hn::MulAdd(factor, values[k][v], sums[i][v]);
                }
            }
        }
        HWY_UNROLL(8)
        for (size_t i = 0; i < Rows; ++i) {
            HWY_UNROLL(3)
            for (size_t v = 0; v < Vectors; ++v) {
                store_first(sums[i][v], c + i * job.c_stride + v * width, job.columns - v * width);
            }
        }
    }

    static void run(const product<T> job)
    {
        panel strip;
        for (size_t k = 0; k < job.depth; ++k) {
            for (size_t v = 0; v < Vectors; ++v) {
                strip.values[k][v] = load_first(tag(), job.b + k * job.b_stride + v * width,
                                                job.columns - v * width);
            }
        }
        size_t row = 0;
        for (; row + tile_rows <= job.rows; row += tile_rows) {
            strip.template tile<tile_rows>(job, row);
        }
        for (; row + 2 <= job.rows; row += 2) {
            strip.template tile<2>(job, row);
        }
        if (row < job.rows) {
            strip.template tile<1>(job, row);
        }
    }
};

template <typename T>
void multiply_in_panels(const product<T>& whole)
{
    constexpr size_t width = panel<T, 1>::width;
    for (size_t row = 0; row < whole.rows; row += block_rows) {
        // A depth of 0 still takes one pass, which clears C unless it accumulates.
        for (size_t k = 0; k == 0 || k < whole.depth; k += panel_depth) {
            for (size_t column = 0; column < whole.columns; column += panel_vectors * width) {
                product<T> job = whole;
                job.rows = HWY_MIN(block_rows, whole.rows - row);
                job.depth = HWY_MIN(panel_depth, whole.depth - k);
                job.columns = HWY_MIN(panel_vectors * width, whole.columns - column);
                job.a += row * job.a_row_stride + k * job.a_depth_stride;
                job.b += k * job.b_stride + column;
                job.c += row * job.c_stride + column;
                job.accumulate = whole.accumulate || k > 0;
                if (job.columns > 2 * width) {
                    panel<T, 3>::run(job);
                } else if (job.columns > width) {
                    panel<T, 2>::run(job);
                } else {
                    panel<T, 1>::run(job);
                }
            }
        }
    }
}

void multiply_floats(const product<float>& job) { multiply_in_panels(job); }
void multiply_doubles(const product<double>& job) { multiply_in_panels(job); }

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(multiply_floats);
HWY_EXPORT(multiply_doubles);

void multiply(const product<float>& job) { HWY_DYNAMIC_DISPATCH(multiply_floats)(job); }
void multiply(const product<double>& job) { HWY_DYNAMIC_DISPATCH(multiply_doubles)(job); }

} // namespace gr::onebitmimo::kernels
#endif
