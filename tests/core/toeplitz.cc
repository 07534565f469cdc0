// SPDX-License-Identifier: GPL-3.0-or-later
// The Toeplitz inverse and the functions of the lag, against their definitions.
#include "core/numerics/toeplitz.h"
#include "core/numerics/hermitian_solver.h"
#include "core/spatial/lag_grid.h"
#include "support.h"

namespace gr::onebitmimo::core::test {

TEST_CASE("invert_toeplitz and hermitian_solver give the inverse and the determinant")
{
    // The covariance of a first-order autoregression has the determinant (1 - |rho|^2)^(n - 1).
    const cdouble rho = std::polar(0.9, 0.7);
    for (const int64_t n : { 1, 2, 7, 30 }) {
        CAPTURE(n);
        zmatrix t(n, n);
        for (int64_t i = 0; i < n * n; ++i) {
            const auto lag = static_cast<int>(i / n - i % n);
            t(i) = std::pow(lag < 0 ? std::conj(rho) : rho, std::abs(lag));
        }
        const auto [inverse, log_determinant] = invert_toeplitz(t.bottomRows(1));
        const double expected = static_cast<double>(n - 1) * std::log(1 - std::norm(rho));
        CHECK((product(t, inverse) - zmatrix::Identity(n, n)).norm() < 1e-10);
        CHECK(log_determinant == doctest::Approx(expected));
        CHECK(hermitian_solver(t).log_determinant() == doctest::Approx(expected));
    }
    CHECK(std::isinf(invert_toeplitz(Eigen::RowVector2cd(2, 1)).log_determinant));
}

TEST_CASE("invert_toeplitz inverts the covariance of a rectangular array")
{
    const lag_grid& grid = lag_grid::of(4, 3);
    const std::array<double, 4> steps = { 0.4, -2, 1, 0.3 }, variances = { 0.1, 0.03, 0.5, 0 };
    const zmatrix t = grid.matrix_of(grid.gaussian_correlation(&steps[0], &variances[0]) +
                                     grid.gaussian_correlation(&steps[2], &variances[2])) +
                      0.1 * zmatrix::Identity(12, 12);
    const auto [inverse, log_determinant] = invert_toeplitz(t.bottomRows(3));
    CHECK((product(t, inverse) - zmatrix::Identity(12, 12)).norm() < 1e-10);
    CHECK(log_determinant == doctest::Approx(hermitian_solver(t).log_determinant()));
}

TEST_CASE("lag_grid's FFTs agree with its matrices")
{
    const std::array<double, 2> steps = { 0.4, -2 }, variances = { 0.1, 0.03 };
    for (const auto& [rows, columns] : { std::pair{ 1, 7 }, { 3, 4 } }) {
        CAPTURE(rows);
        const lag_grid& grid = lag_grid::of(rows, columns);
        const Eigen::ArrayXcd by_lag = grid.gaussian_correlation(steps.data(), variances.data());
        const zmatrix c = grid.matrix_of(by_lag);
        const int64_t last = grid.axes() - 1;
        CHECK(std::abs(c(2, 0) - std::polar(std::exp(-2 * variances[last]), 2 * steps[last])) <
              1e-12);

        const auto v = random_matrix<zmatrix>(grid.antennas(), 1, 3);
        const Eigen::ArrayXcf spectrum = grid.spectrum_of_antennas(v);
        CHECK((grid.convolved(by_lag.cast<cfloat>(), spectrum) - product(c, v)).norm() < 1e-4);
        const Eigen::ArrayXcd sums = grid.lag_sums(product(v, v.adjoint()));
        CHECK((grid.autocorrelation(spectrum).cast<cdouble>() - sums).abs().maxCoeff() < 1e-4);
    }
}

} // namespace gr::onebitmimo::core::test
