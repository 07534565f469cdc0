// SPDX-License-Identifier: GPL-3.0-or-later
// A blocked Cholesky factorisation: Eigen does the diagonal blocks, the SIMD product the rest.
#include "core/hermitian_solver.h"

#include <Eigen/Cholesky>

namespace gr::onebitmimo::core {
namespace {

constexpr int64_t block_size = 24;

} // namespace

hermitian_solver::hermitian_solver(const zmatrix& gram) : d_lower(gram)
{
    if (factor()) {
        return;
    }
    d_singular = true;
    d_lower = gram;
    for (int64_t i = 0; i < gram.rows(); ++i) {
        d_lower(i, i) = gram(i, i) == 0.0 ? 1.0 : gram(i, i) * (1 + 1e-6);
    }
    d_solvable = factor();
}

bool hermitian_solver::factor()
{
    const int64_t n = d_lower.rows();
    const Eigen::ArrayXd least_pivots = 1e-10 * d_lower.diagonal().real().array();
    d_inverse_blocks.clear();
    for (int64_t j = 0; j < n; j += block_size) {
        const int64_t size = std::min(block_size, n - j);
        if (j > 0) {
            add_product(d_lower.block(j, j, n - j, size), d_lower.block(j, 0, n - j, j),
                        -d_lower.block(j, 0, size, j).adjoint());
        }
        const Eigen::LLT<zmatrix> corner(d_lower.block(j, j, size, size));
        if (corner.info() != Eigen::Success ||
            !(corner.matrixLLT().diagonal().array().abs2() > least_pivots.segment(j, size)).all()) {
            return false;
        }
        d_inverse_blocks.emplace_back(corner.matrixL().solve(zmatrix::Identity(size, size)));
        if (j + size < n) {
            auto below = d_lower.block(j + size, j, n - j - size, size);
            below = product(below, d_inverse_blocks.back().adjoint());
        }
    }
    return true;
}

zmatrix hermitian_solver::solve(zmatrix b) const
{
    const int64_t n = d_lower.rows();
    if (!d_solvable) {
        return zmatrix::Zero(n, b.cols());
    }
    for (int64_t j = 0; j < n; j += block_size) {
        const zmatrix& inverse = d_inverse_blocks[j / block_size];
        auto rows = b.middleRows(j, inverse.rows());
        if (j > 0) {
            rows -= product(d_lower.block(j, 0, inverse.rows(), j), b.topRows(j));
        }
        rows = product(inverse, rows);
    }
    for (int64_t j = (n - 1) / block_size * block_size; j >= 0; j -= block_size) {
        const zmatrix& inverse = d_inverse_blocks[j / block_size];
        const int64_t after = n - j - inverse.rows();
        auto rows = b.middleRows(j, inverse.rows());
        if (after > 0) {
            rows -= adjoint_product(d_lower.block(n - after, j, after, inverse.rows()),
                                    b.bottomRows(after));
        }
        rows = adjoint_product(inverse, rows);
    }
    return b;
}

zmatrix hermitian_solver::inverse() const
{
    if (d_solvable && d_inverse_blocks.size() == 1) {
        return adjoint_product(d_inverse_blocks[0], d_inverse_blocks[0]);
    }
    return solve(zmatrix::Identity(d_lower.rows(), d_lower.rows()));
}

} // namespace gr::onebitmimo::core
