// SPDX-License-Identifier: GPL-3.0-or-later
// The transpose of a complex matrix, out[j][i] = in[i][j], without conjugation. Method: square
// blocks are transposed in registers, with each complex value as one 64-bit lane.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

/// Both matrices are row-major, and `in` is rows x columns.
void transpose_complex(const std::complex<float>* in, size_t rows, size_t columns,
                       std::complex<float>* out);

} // namespace gr::onebitmimo::kernels
