// SPDX-License-Identifier: GPL-3.0-or-later
// The inverse of a Hermitian n x n matrix that is Toeplitz, or block Toeplitz with Toeplitz blocks
// of size b, in n^2 b operations.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

struct inverse_with_determinant {
    zmatrix inverse;
    double log_determinant; ///< Of the matrix itself. Infinite if it is not positive definite.
};

/// From the matrix's last b rows. A Toeplitz matrix has b = 1.
inverse_with_determinant invert_toeplitz(const zmatrix& last_rows);

} // namespace gr::onebitmimo::core
