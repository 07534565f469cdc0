// SPDX-License-Identifier: GPL-3.0-or-later
// Inverses of small positive definite matrices, by Gauss-Jordan elimination.
// At these sizes Eigen's Cholesky inverse, built for the baseline CPU, takes ten times as long.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

constexpr size_t max_hermitian_size = 24;

/// Inverts in place a Hermitian matrix, of which the lower triangle is read. Returns false,
/// and leaves it as it was, unless each pivot is above its entry of `least_pivots`.
bool invert_hermitian(std::complex<double>* matrix, size_t size, size_t stride,
                      const double* least_pivots);

} // namespace gr::onebitmimo::kernels
