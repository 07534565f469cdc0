// SPDX-License-Identifier: GPL-3.0-or-later
// Inverses of small positive definite matrices, by Gauss-Jordan elimination.
// At these sizes Eigen's Cholesky inverse, built for the baseline CPU, takes ten times as long.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

constexpr size_t max_hermitian_size = 24;

/// Inverts in place a Hermitian matrix, of which the lower triangle is read. Returns false,
/// and leaves it as it was, unless each pivot is above its entry of `min_pivots`.
bool invert_hermitian(std::complex<double>* matrix, size_t size, size_t stride,
                      const double* min_pivots);

/// For `width` real symmetric matrices side by side (a multiple of 16): row i (i + 1) / 2 + j
/// of `triangle` holds their entry (i, j), j <= i. Inverts them in place, and multiplies the
/// `size` rows of `vectors` by the inverses.
void invert_and_solve(float* triangle, size_t size, size_t width, float* vectors);

} // namespace gr::onebitmimo::kernels
