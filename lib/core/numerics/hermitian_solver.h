// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Solves G X = B for a positive semidefinite G, of which the lower triangle is read.
///
/// G is singular if a pivot is below 1e-10 of its diagonal entry, so the test does not
/// depend on scale. The diagonal is then raised by 1e-6 of itself, which for a Gram matrix
/// comes close to the pseudo-inverse. A G that is not finite gives X = 0.
class hermitian_solver
{
public:
    explicit hermitian_solver(const zmatrix& gram);

    bool singular() const { return d_singular; }
    zmatrix solve(zmatrix b) const;
    zmatrix inverse() const;

private:
    bool factor();

    /// G = L D L^H in blocks. L is below the diagonal, D^-1 on it, and D L^H above it.
    zmatrix d_factors;
    bool d_singular = false;
    bool d_solvable = true;
};

/// Whether a product with `inverse` keeps five digits in single precision.
bool suits_single_precision(const zmatrix& gram, const zmatrix& inverse,
                            double max_inflation = 1e3);

} // namespace gr::onebitmimo::core
