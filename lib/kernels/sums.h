// SPDX-License-Identifier: GPL-3.0-or-later
// Sums of products over long arrays of floats. Eigen's own are built for the baseline CPU, and wait
// for each addition before the next.
#pragma once

#include <cstddef>

namespace gr::onebitmimo::kernels {

/// The sum of a[i] b[i]. Products are rounded to floats, so they can overflow.
double dot_product(const float* a, const float* b, size_t count);

/// For rows x width values, whose rows are `stride` apart: out[c] = the sum over the rows of (scale
/// values[c])^2.
void column_energies(const float* values, size_t rows, size_t width, size_t stride, float scale,
                     float* out);

} // namespace gr::onebitmimo::kernels
