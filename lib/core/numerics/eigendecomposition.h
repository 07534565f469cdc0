// SPDX-License-Identifier: GPL-3.0-or-later
// The eigenvalues and eigenvectors of a Hermitian matrix, by Eigen's symmetric QR algorithm.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// A = V diag(values) V^H for a Hermitian A, of which the lower triangle is read.
///
/// Eigen's solver is slow to compile, so only this class's own file instantiates it.
struct eigendecomposition {
    explicit eigendecomposition(const zmatrix& hermitian);

    Eigen::VectorXd values;   ///< In ascending order.
    Eigen::MatrixXcd vectors; ///< V, with one eigenvector in each column.
};

} // namespace gr::onebitmimo::core
