// SPDX-License-Identifier: GPL-3.0-or-later
// The Levinson-Durbin recursion, and Trench's algorithm (Golub and Van Loan, "Matrix Computations",
// section 4.7).
//
// The recursion gives the prediction-error filter a, with T a = e (1, 0, ..., 0), and det T as the
// product of the errors e of all orders. With b_0 = 0 and b_m = conj(a_(n - m)), P = T^-1 follows
// as
//
//     P[m][k] = P[m - 1][k - 1] + (a_m conj(a_k) - b_m conj(b_k)) / e.
#include "core/numerics/toeplitz.h"

namespace gr::onebitmimo::core {

inverse_with_determinant invert_toeplitz(const Eigen::VectorXcd& first_column)
{
    const int64_t n = first_column.size();
    Eigen::VectorXcd a = Eigen::VectorXcd::Unit(n, 0);
    Eigen::VectorXcd b = Eigen::VectorXcd::Zero(n);
    double error = first_column(0).real();
    double log_determinant = std::log(error);
    for (int64_t order = 1; order < n; ++order) {
        const cdouble reflection =
            -first_column.segment(1, order).reverse().cwiseProduct(a.head(order)).sum() / error;
        b.head(order) = a.head(order).reverse().conjugate();
        a.segment(1, order) += reflection * b.head(order);
        error *= 1 - std::norm(reflection);
        log_determinant += std::log(error);
    }
    if (!std::isfinite(log_determinant)) {
        return { zmatrix::Zero(n, n), HUGE_VAL };
    }
    b << 0, a.tail(n - 1).reverse().conjugate();
    zmatrix left(n, 2);
    zmatrix right(2, n);
    left << a / error, -b / error;
    right << a.adjoint(), b.adjoint();
    zmatrix inverse = product(left, right);
    for (int64_t m = 1; m < n; ++m) {
        inverse.row(m).tail(n - 1) += inverse.row(m - 1).head(n - 1);
    }
    return { std::move(inverse), log_determinant };
}

} // namespace gr::onebitmimo::core
