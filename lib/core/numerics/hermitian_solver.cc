// SPDX-License-Identifier: GPL-3.0-or-later
// A left-looking block LDL^H factorization, so that nearly all the work is in the SIMD product.
//
// The system is G X = B, for a Hermitian positive semidefinite G (`gram`). d_factors holds L below
// its diagonal blocks, D^-1 in them, and D L^H above them. A singular G gets diagonal loading.
#include "core/numerics/hermitian_solver.h"

#include "kernels/invert.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int64_t block_size = kernels::max_hermitian_size;

} // namespace

hermitian_solver::hermitian_solver(const zmatrix& gram) : d_factors(gram), d_pivots(gram.rows())
{
    // Large enough to lift every pivot well above the limit in factor(). More would add bias.
    constexpr double diagonal_loading = 1e-6;
    if (factor()) {
        return;
    }
    d_singular = true;
    d_factors = gram;
    for (int64_t i = 0; i < gram.rows(); ++i) {
        d_factors(i, i) = gram(i, i) == 0.0 ? 1.0 : gram(i, i) * (1 + diagonal_loading);
    }
    d_solvable = factor();
}

bool hermitian_solver::factor()
{
    // A smaller pivot would leave fewer than six of a double's sixteen digits.
    constexpr double min_relative_pivot = 1e-10;
    zmatrix& f = d_factors;
    const int64_t n = f.rows();
    const Eigen::ArrayXd min_pivots = min_relative_pivot * f.diagonal().real().array();
    for (int64_t j = 0; j < n; j += block_size) {
        const int64_t size = std::min(block_size, n - j);
        const int64_t remaining = n - j - size;
        if (j > 0) {
            add_product(f.block(j, j, n - j, size), f.block(j, 0, n - j, j),
                        -f.block(0, j, j, size));
        }
        if (!kernels::invert_hermitian(&f(j, j), size, n, &min_pivots(j), &d_pivots(j))) {
            return false;
        }
        if (remaining > 0) {
            auto below = f.block(j + size, j, remaining, size);
            f.block(j, j + size, size, remaining) = below.adjoint();
            below = product(below, f.block(j, j, size, size));
        }
    }
    return true;
}

zmatrix hermitian_solver::solve(zmatrix b) const
{
    const zmatrix& f = d_factors;
    const int64_t n = f.rows();
    if (!d_solvable) {
        return zmatrix::Zero(n, b.cols());
    }
    // Forward substitution with L, then back substitution with D L^H.
    for (int64_t j = block_size; j < n; j += block_size) {
        const int64_t size = std::min(block_size, n - j);
        b.middleRows(j, size) -= product(f.block(j, 0, size, j), b.topRows(j));
    }
    for (int64_t j = (n - 1) / block_size * block_size; j >= 0; j -= block_size) {
        const int64_t size = std::min(block_size, n - j);
        const int64_t remaining = n - j - size;
        auto rows = b.middleRows(j, size);
        if (remaining > 0) {
            rows -= product(f.block(j, j + size, size, remaining), b.bottomRows(remaining));
        }
        rows = product(f.block(j, j, size, size), rows);
    }
    return b;
}

zmatrix hermitian_solver::inverse() const
{
    const int64_t n = d_factors.rows();
    return d_solvable && n <= block_size ? d_factors : solve(zmatrix::Identity(n, n));
}

bool is_well_conditioned(const zmatrix& gram, const zmatrix& inverse, double max_inflation)
{
    // Within this range, neither G nor its inverse leaves the range of floats.
    constexpr double min_diagonal = 1e-30;
    constexpr double max_diagonal = 1e30;
    // G[i][i] G^-1[i][i] is the variance inflation factor of unknown i.
    const Eigen::ArrayXd diagonal = gram.diagonal().real();
    return (diagonal * inverse.diagonal().real().array() < max_inflation &&
            diagonal > min_diagonal && diagonal < max_diagonal)
        .all();
}

} // namespace gr::onebitmimo::core
