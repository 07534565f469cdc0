// SPDX-License-Identifier: GPL-3.0-or-later
// The only instantiation of Eigen's SelfAdjointEigenSolver.
#include "core/numerics/eigendecomposition.h"

#include <Eigen/Eigenvalues>

namespace gr::onebitmimo::core {

eigendecomposition::eigendecomposition(const zmatrix& hermitian)
{
    const Eigen::SelfAdjointEigenSolver<zmatrix> solver(hermitian);
    values = solver.eigenvalues();
    vectors = solver.eigenvectors();
}

} // namespace gr::onebitmimo::core
