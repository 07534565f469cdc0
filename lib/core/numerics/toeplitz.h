// SPDX-License-Identifier: GPL-3.0-or-later
// The inverse of a Hermitian Toeplitz matrix, in n^2 operations.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

struct inverse_with_determinant {
    zmatrix inverse;
    double log_determinant; ///< Of the matrix itself. Infinite if it is not positive definite.
};

/// For T[m][n] = first_column[m - n].
inverse_with_determinant invert_toeplitz(const Eigen::VectorXcd& first_column);

} // namespace gr::onebitmimo::core
