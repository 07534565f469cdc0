// SPDX-License-Identifier: GPL-3.0-or-later
// The SIMD loops of invert.h: Gauss-Jordan elimination and its symmetric form, the sweep operator.
#include "kernels/invert.h"
#include "kernels/scratch.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/invert.cc"
#include <hwy/foreach_target.h>

#include "kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::onebitmimo::kernels::HWY_NAMESPACE {

/// Inverts the n x n `matrix` in place. Returns false at a pivot that is not above min_pivots.
/// Lanes run along the rows of the matrix, with real and imaginary parts in separate arrays.
bool hermitian(std::complex<double>* matrix, size_t n, size_t stride, const double* min_pivots,
               double* pivots)
{
    const hn::ScalableTag<double> d;
    HWY_ALIGN double re[max_hermitian_size][max_hermitian_size];
    HWY_ALIGN double im[max_hermitian_size][max_hermitian_size];
    std::memset(re, 0, n * sizeof(re[0]));
    std::memset(im, 0, n * sizeof(im[0]));
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j <= i; ++j) {
            re[j][i] = re[i][j] = matrix[i * stride + j].real();
            im[i][j] = i == j ? 0 : matrix[i * stride + j].imag();
            im[j][i] = -im[i][j];
        }
    }
    for (size_t p = 0; p < n; ++p) {
        if (!(re[p][p] > min_pivots[p])) {
            return false;
        }
        if (pivots != nullptr) {
            pivots[p] = re[p][p];
        }
        // a + j b is the pivot column.
        double a[max_hermitian_size];
        double b[max_hermitian_size];
        for (size_t i = 0; i < n; ++i) {
            a[i] = re[i][p];
            b[i] = im[i][p];
        }
        const auto scale = hn::Set(d, 1 / a[p]);
        for (size_t j = 0; j < n; j += hn::MaxLanes(d)) {
            // In place: column p of the identity replaces the column that is eliminated.
            const auto is_pivot_column =
                hn::Iota(d, static_cast<double>(j)) == hn::Set(d, static_cast<double>(p));
            const auto row_re =
                hn::IfThenElse(is_pivot_column, scale, hn::Load(d, &re[p][j]) * scale);
            const auto row_im = hn::IfThenZeroElse(is_pivot_column, hn::Load(d, &im[p][j]) * scale);
            for (size_t i = 0; i < n; ++i) {
                const auto x =
                    hn::NegMulAdd(hn::Set(d, a[i]), row_re,
                                  hn::IfThenZeroElse(is_pivot_column, hn::Load(d, &re[i][j])));
                const auto y =
                    hn::NegMulAdd(hn::Set(d, a[i]), row_im,
                                  hn::IfThenZeroElse(is_pivot_column, hn::Load(d, &im[i][j])));
                store(hn::MulAdd(hn::Set(d, b[i]), row_im, x), &re[i][j]);
                store(hn::NegMulAdd(hn::Set(d, b[i]), row_re, y), &im[i][j]);
            }
            store(row_re, &re[p][j]);
            store(row_im, &im[p][j]);
        }
    }
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j < n; ++j) {
            matrix[i * stride + j] = { re[i][j], im[i][j] };
        }
    }
    return true;
}

/// The same for a real matrix of any size.
void real_inverse(double* matrix, size_t n)
{
    const hn::ScalableTag<double> d;
    constexpr size_t step = hn::MaxLanes(d);
    const size_t stride = round_up(n, step);
    thread_local scratch<double> storage;
    double* work = storage.reserve((n + 1) * stride);
    double* column = work + n * stride;
    std::memset(work, 0, n * stride * sizeof(double));
    for (size_t i = 0; i < n; ++i) {
        std::memcpy(work + i * stride, matrix + i * n, n * sizeof(double));
    }
    for (size_t p = 0; p < n; ++p) {
        for (size_t i = 0; i < n; ++i) {
            column[i] = work[i * stride + p];
        }
        const auto scale = hn::Set(d, 1 / column[p]);
        for (size_t j = 0; j < n; j += step) {
            const auto is_pivot_column =
                hn::Iota(d, static_cast<double>(j)) == hn::Set(d, static_cast<double>(p));
            const auto row =
                hn::IfThenElse(is_pivot_column, scale, hn::Load(d, work + p * stride + j) * scale);
            HWY_UNROLL(4)
            for (size_t i = 0; i < n; ++i) {
                double* at = work + i * stride + j;
                store(hn::NegMulAdd(hn::Set(d, column[i]), row,
                                    hn::IfThenZeroElse(is_pivot_column, hn::Load(d, at))),
                      at);
            }
            store(row, work + p * stride + j);
        }
    }
    for (size_t i = 0; i < n; ++i) {
        std::memcpy(matrix + i * n, work + i * stride, n * sizeof(double));
    }
}

/// Sweeping all pivots of a symmetric A leaves -A^-1. b is appended as row n, and becomes A^-1 b.
/// Each lane has its own system: `triangle` is the packed lower triangle of A, and `vectors` is b.
void symmetric(float* triangle, size_t n, size_t width, float* vectors)
{
    // Pivots are raised to this fraction of their diagonal entry, about ten times the precision of
    // a float, so that rounding cannot make one negative. A larger floor would bias more inverses.
    constexpr float min_relative_pivot = 1e-6f;
    thread_local scratch<float> storage;
    const size_t entries = n * (n + 1) / 2;
    float* work = storage.reserve((entries + 3 * n + 1) * lanes);
    float* column = work + (entries + n) * lanes;
    float* min_pivots = column + (n + 1) * lanes;
    const auto entry = [work](size_t i, size_t j) {
        return work + (i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i) * lanes;
    };

    for (size_t first = 0; first < width; first += lanes) {
        for (size_t e = 0; e < entries + n; ++e) {
            store(load((e < entries ? triangle + e * width : vectors + (e - entries) * width) +
                       first),
                  work + e * lanes);
        }
        for (size_t p = 0; p < n; ++p) {
            store(load(entry(p, p)) * splat(min_relative_pivot), min_pivots + p * lanes);
        }
        for (size_t p = 0; p < n; ++p) {
            for (size_t i = 0; i <= n; ++i) {
                store(load(entry(i, p)), column + i * lanes);
            }
            const vfloat scale =
                splat(1.0f) / hn::Max(load(column + p * lanes), load(min_pivots + p * lanes));
            for (size_t i = 0; i <= n; ++i) {
                const vfloat factor = load(column + i * lanes) * scale;
                float* row = entry(i, 0);
                for (size_t j = 0; j < HWY_MIN(i + 1, n) && i != p; ++j) {
                    store(hn::NegMulAdd(factor, load(column + j * lanes), load(row + j * lanes)),
                          row + j * lanes);
                }
                store(i == p ? hn::Neg(scale) : factor, entry(i, p));
            }
        }
        for (size_t e = 0; e < entries; ++e) {
            store(hn::Neg(load(work + e * lanes)), triangle + e * width + first);
        }
        for (size_t i = 0; i < n; ++i) {
            store(load(work + (entries + i) * lanes), vectors + i * width + first);
        }
    }
}

} // namespace gr::onebitmimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::onebitmimo::kernels {

HWY_EXPORT(hermitian);
HWY_EXPORT(real_inverse);
HWY_EXPORT(symmetric);

void invert_symmetric(double* matrix, size_t size)
{
    HWY_DYNAMIC_DISPATCH(real_inverse)(matrix, size);
}

void invert_and_solve(float* triangle, size_t size, size_t width, float* vectors)
{
    HWY_DYNAMIC_DISPATCH(symmetric)(triangle, size, width, vectors);
}

bool invert_hermitian(std::complex<double>* matrix, size_t size, size_t stride,
                      const double* min_pivots, double* pivots)
{
    return HWY_DYNAMIC_DISPATCH(hermitian)(matrix, size, stride, min_pivots, pivots);
}

} // namespace gr::onebitmimo::kernels
#endif
