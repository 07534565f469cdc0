// SPDX-License-Identifier: GPL-3.0-or-later
// The Levinson-Durbin recursion and Trench's algorithm (Golub and Van Loan, "Matrix Computations",
// section 4.7), and their block forms (Akaike, 1973).
//
// The recursion gives the forward prediction-error filter A (n x b), whose first block is I, with
// T A = (E, 0, ..., 0). det T is the product of det E over all orders. T is persymmetric, so the
// backward filter and its error are A and E reversed in both axes and conjugated. With B that
// filter shifted down by one block, and F its error, the blocks of P = T^-1 are
//
//     P[m][k] = P[m - 1][k - 1] + A_m E^-1 A_k^H - B_m F^-1 B_k^H.
#include "core/numerics/toeplitz.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {
namespace {

struct linear_predictor {
    zmatrix filter;        ///< A
    zmatrix inverse_error; ///< E^-1
    double log_determinant;
};

/// For b = 1, where matrix products would be mostly overhead.
linear_predictor scalar_levinson(const Eigen::VectorXcd& last_row)
{
    const int64_t n = last_row.size();
    Eigen::VectorXcd a = Eigen::VectorXcd::Unit(n, 0);
    Eigen::VectorXcd backward(n);
    double error = last_row(n - 1).real();
    double log_determinant = std::log(error);
    for (int64_t order = 1; order < n; ++order) {
        const cdouble reflection =
            -last_row.segment(n - 1 - order, order).cwiseProduct(a.head(order)).sum() / error;
        backward.head(order) = a.head(order).reverse().conjugate();
        a.segment(1, order) += reflection * backward.head(order);
        error *= 1 - std::norm(reflection);
        log_determinant += std::log(error);
    }
    return { a, zmatrix::Constant(1, 1, 1 / error), log_determinant };
}

linear_predictor block_levinson(const zmatrix& last_rows)
{
    const int64_t b = last_rows.rows();
    const int64_t n = last_rows.cols();
    linear_predictor result{ zmatrix::Identity(n, b), {}, 0 };
    zmatrix& a = result.filter;
    zmatrix error = last_rows.rightCols(b);
    for (int64_t size = b;; size += b) {
        const hermitian_solver solver(error);
        result.inverse_error = solver.inverse();
        result.log_determinant += solver.singular() ? HUGE_VAL : solver.log_determinant();
        if (size == n) {
            return result;
        }
        const zmatrix mismatch = product(last_rows.middleCols(n - b - size, size), a.topRows(size));
        const zmatrix reflection = -product(result.inverse_error.reverse().conjugate(), mismatch);
        const zmatrix backward = a.topRows(size).reverse().conjugate();
        add_product(a.middleRows(b, size), backward, reflection);
        error += adjoint_product(mismatch, reflection);
    }
}

} // namespace

inverse_with_determinant invert_toeplitz(const zmatrix& last_rows)
{
    const int64_t b = last_rows.rows();
    const int64_t n = last_rows.cols();
    const auto [forward, inverse_error, log_determinant] =
        b == 1 ? scalar_levinson(last_rows.transpose()) : block_levinson(last_rows);
    if (!std::isfinite(log_determinant)) {
        return { zmatrix::Zero(n, n), HUGE_VAL };
    }
    zmatrix shifted = zmatrix::Zero(n, b);
    shifted.bottomRows(n - b) = forward.bottomRows(n - b).reverse().conjugate();
    zmatrix left(n, 2 * b);
    zmatrix right(2 * b, n);
    left << product(forward, inverse_error), -product(shifted, inverse_error.reverse().conjugate());
    right << forward.adjoint(), shifted.adjoint();
    zmatrix inverse = product(left, right);
    for (int64_t m = b; m < n; ++m) {
        inverse.row(m).tail(n - b) += inverse.row(m - b).head(n - b);
    }
    return { std::move(inverse), log_determinant };
}

} // namespace gr::onebitmimo::core
