// SPDX-License-Identifier: GPL-3.0-or-later
// Linear systems with a Hermitian matrix, such as the normal equations of least squares.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Solves G X = B by a block LDL^H factorization without pivoting. G is n x n and positive
/// semidefinite, and only its lower triangle is read. B has n rows.
///
/// G counts as singular if a pivot is below 1e-10 of its diagonal entry, a test that does not
/// depend on scale. The solver then uses diagonal loading, G + 1e-6 diag(G), which for a Gram
/// matrix comes close to the pseudo-inverse. A G that is not finite gives X = 0.
class hermitian_solver
{
public:
    explicit hermitian_solver(const zmatrix& gram);

    bool singular() const { return d_singular; }
    zmatrix solve(zmatrix b) const;
    zmatrix inverse() const;
    /// ln det G, for a G that is not singular.
    double log_determinant() const { return d_pivots.log().sum(); }

private:
    /// Factors d_factors in place. Returns false at a pivot that is too small.
    bool factor();

    /// G = L D L^H in blocks. L is below the diagonal, D^-1 on it, and D L^H above it.
    zmatrix d_factors;
    Eigen::ArrayXd d_pivots;
    bool d_singular = false;
    bool d_solvable = true;
};

/// Whether G is conditioned well enough for products with G^-1 in floats: each variance inflation
/// factor G[i][i] G^-1[i][i] is below `max_inflation`. The default keeps about five digits.
bool is_well_conditioned(const zmatrix& gram, const zmatrix& inverse, double max_inflation = 1e3);

} // namespace gr::onebitmimo::core
