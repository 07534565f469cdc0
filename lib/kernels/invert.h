// SPDX-License-Identifier: GPL-3.0-or-later
// In-place inverses of small positive definite matrices, by Gauss-Jordan elimination without
// pivoting. At these sizes Eigen's Cholesky inverse, built for the baseline CPU, takes ten times as
// long.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

/// The largest `size` for invert_hermitian(), whose working copy is on the stack.
constexpr size_t max_hermitian_size = 24;

/// Replaces one Hermitian A by all of A^-1. A is size x size with rows `stride` elements apart, and
/// its lower triangle is read. Returns false, and leaves A unchanged, unless pivot i is above
/// min_pivots[i] for all i. `pivots`, unless it is null, gets the pivots, whose product is det A.
bool invert_hermitian(std::complex<double>* matrix, size_t size, size_t stride,
                      const double* min_pivots, double* pivots = nullptr);

/// Replaces one real symmetric positive definite A, size x size and row-major, by A^-1.
void invert_symmetric(double* matrix, size_t size);

/// Replaces A by A^-1 and b by A^-1 b for `width` real symmetric systems, one in each column of the
/// row-major arrays. `width` is a multiple of 16. `triangle` is size (size + 1) / 2 x width, with
/// A[i][j] in row i (i + 1) / 2 + j for j <= i. `vectors` holds b, and is size x width. Pivots are
/// raised to at least 1e-6 of their diagonal entry.
void invert_and_solve(float* triangle, size_t size, size_t width, float* vectors);

} // namespace gr::onebitmimo::kernels
