// SPDX-License-Identifier: GPL-3.0-or-later
// In-place inverses of small positive definite matrices, by Gauss-Jordan elimination without
// pivoting. At these sizes Eigen's Cholesky inverse, built for the baseline CPU, takes ten times as
// long.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

/// The working copy is on the stack. hermitian_solver takes larger matrices in blocks of this size.
constexpr size_t max_hermitian_size = 24;

/// A = A^-1 for one Hermitian A, size x size with rows `stride` apart, of which the lower triangle
/// is read. Returns false, and leaves A unchanged, unless pivot i is above min_pivots[i] for all i.
bool invert_hermitian(std::complex<double>* matrix, size_t size, size_t stride,
                      const double* min_pivots);

/// A = A^-1 and b = A^-1 b for `width` real symmetric systems, one in each lane. `width` is a
/// multiple of 16. `triangle` is size (size + 1) / 2 x width, with A[i][j] in row i (i + 1) / 2 + j
/// for j <= i. `vectors` holds b, and is size x width.
void invert_and_solve(float* triangle, size_t size, size_t width, float* vectors);

} // namespace gr::onebitmimo::kernels
