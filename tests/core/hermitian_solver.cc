// SPDX-License-Identifier: GPL-3.0-or-later
// The block LDL^H solver, on systems whose solutions are known by construction.
#include "core/numerics/hermitian_solver.h"
#include "support.h"

namespace gr::onebitmimo::core::test {

TEST_CASE("hermitian_solver solves and inverts from the lower triangle, at any scale")
{
    for (const int64_t n : { 1, 5, 24, 25, 50 }) { // A block has 24 rows.
        const zmatrix a = random_matrix(2 * n, n, 1);
        const zmatrix x = random_matrix(n, 3, 2);
        const zmatrix unscaled = eigen_product(adjoint_of(a), a);
        for (const double scale : { 1e-20, 1.0, 1e20 }) {
            CAPTURE(n);
            CAPTURE(scale);
            const zmatrix g = unscaled * scale;
            zmatrix lower = g;
            for (int64_t i = 0; i < n; ++i) {
                for (int64_t j = i + 1; j < n; ++j) {
                    lower(i, j) = NAN;
                }
            }
            const hermitian_solver solver(lower);
            const zmatrix b = eigen_product(g, x);
            CHECK_FALSE(solver.singular());
            CHECK(relative_error(solver.solve(b), x) < 1e-12);
            CHECK(relative_error(eigen_product(solver.inverse(), b), x) < 1e-12);
        }
    }
}

TEST_CASE("hermitian_solver approaches the minimum-norm solution of a singular system")
{
    for (const int64_t n : { 4, 30 }) {
        CAPTURE(n);
        // The first and the last column are equal, and column 1 is zero. The solution of minimum
        // norm then has equal first and last entries, and 0 as entry 1.
        zmatrix a = random_matrix(4 * n, n, 3);
        for (int64_t row = 0; row < a.rows(); ++row) {
            a(row, n - 1) = a(row, 0);
            a(row, 1) = 0;
        }
        zmatrix x = random_matrix(n, 1, 4);
        x(n - 1, 0) = x(0, 0);
        x(1, 0) = 0;
        const zmatrix g = eigen_product(adjoint_of(a), a);
        const hermitian_solver solver(g);
        CHECK(solver.singular());
        CHECK(relative_error(solver.solve(eigen_product(g, x)), x) < 1e-5);
    }
}

TEST_CASE("hermitian_solver gives zeros for a matrix that is not finite")
{
    for (const double value : { NAN, INFINITY }) {
        CAPTURE(value);
        zmatrix g = zmatrix::Identity(3, 3);
        g(2, 1) = value;
        const hermitian_solver solver(g);
        CHECK(solver.singular());
        CHECK(solver.solve(random_matrix(3, 2, 5)).isZero(0));
        CHECK(solver.inverse().isZero(0));
    }
}

TEST_CASE("is_well_conditioned compares the variance inflation factor with its limit")
{
    // Two unit columns with the correlation r have the factor 1 / (1 - r^2).
    for (const double factor : { 990.0, 1010.0 }) {
        zmatrix g = zmatrix::Identity(2, 2);
        g(0, 1) = g(1, 0) = std::sqrt(1 - 1 / factor);
        CHECK(is_well_conditioned(g, hermitian_solver(g).inverse()) == (factor < 1000));
    }
}

} // namespace gr::onebitmimo::core::test
