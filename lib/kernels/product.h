// SPDX-License-Identifier: GPL-3.0-or-later
// Dense real matrix products (GEMM): C = A B, or C += A B.
//
// Method: a block of B (a panel) is copied so that it stays in the first-level cache, and a block
// of C is accumulated in SIMD registers. Eigen fixes its instruction set at compile time, and BLAS
// shares its thread pool with NumPy, so neither suits the thread of a GNU Radio block.
#pragma once

#include <cstddef>

namespace gr::onebitmimo::kernels {

/// C (rows x columns) = A (rows x depth) B (depth x columns). Strides count elements. B and C are
/// row-major. A has a stride for each axis, so it can be a transpose.
template <typename T>
struct product {
    size_t rows, columns, depth;
    const T* a;
    size_t a_row_stride, a_depth_stride;
    const T* b;
    size_t b_stride;
    T* c;
    size_t c_stride;
    bool accumulate; ///< C += A B
};

/// Computes C. A row's result does not depend on the other rows of the call.
void multiply(const product<float>& job);
void multiply(const product<double>& job);

} // namespace gr::onebitmimo::kernels
