// SPDX-License-Identifier: GPL-3.0-or-later
// A batch of Gaussians of s (D x 1), each with the precision matrix
// A^T diag(z_precision) A + diag(s_precision), where z = A s and all share A (R x D).
//
// Each column of d_triangle is one Gaussian's symmetric matrix, packed as its lower triangle, row
// after row: entry (i, j) is at triangle_size(i) + j. solve() turns the precision into the
// covariance.
#include "core/probit/joint_gaussian.h"
#include "kernels/invert.h"

namespace gr::onebitmimo::core {

joint_gaussian::joint_gaussian(const fmatrix& a)
    : d_matrix(a), d_triangle(triangle_size(a.cols()), batch), d_variances(a.cols(), batch)
{
    // Memory against time: up to 16 MiB of outer products are computed once. Beyond that they are
    // computed again for each use, in blocks that are long enough for an efficient product.
    constexpr int64_t max_cached_values = 1 << 22;
    constexpr int uncached_block_rows = 64;
    d_block_rows =
        a.rows() * d_triangle.rows() <= max_cached_values ? a.rows() : uncached_block_rows;
}

fmatrix joint_gaussian::weighted_gram(const fmatrix& a, const Eigen::ArrayXf& weights)
{
    const int64_t n = a.cols();
    fmatrix square(n, n);
    multiply(fmatrix(a.transpose() * weights.matrix().asDiagonal()).data(), n, a, square.data(), n);
    fmatrix gram(1, triangle_size(n));
    for (int64_t i = 0; i < n; ++i) {
        gram.middleCols(triangle_size(i), i + 1) = square.row(i).head(i + 1);
    }
    return gram;
}

const fmatrix& joint_gaussian::outer_products(int64_t first)
{
    if (first != d_cached_block) {
        d_outer.resize(std::min(d_block_rows, d_matrix.rows() - first), d_triangle.rows());
        for (int64_t row = 0; row < d_outer.rows(); ++row) {
            const auto values = d_matrix.row(first + row);
            for (int64_t i = 0; i < values.size(); ++i) {
                d_outer.row(row).segment(triangle_size(i), i + 1) = values(i) * values.head(i + 1);
            }
        }
        d_cached_block = first;
    }
    return d_outer;
}

void joint_gaussian::set_row_precisions(const batch_rows& z_precision)
{
    for (int64_t first = 0; first < d_matrix.rows(); first += d_block_rows) {
        batch_product(outer_products(first), /*transposed=*/true, &z_precision(first, 0),
                      d_triangle.data(), /*accumulate=*/first > 0);
    }
}

void joint_gaussian::set_precision(const fmatrix& gram, const batch_row& multiples)
{
    batch_product(gram, /*transposed=*/true, multiples.data(), d_triangle.data(),
                  /*accumulate=*/false);
}

void joint_gaussian::solve(const batch_rows& s_precision, batch_rows& vector)
{
    for (int64_t i = 0; i < vector.rows(); ++i) {
        d_triangle.row(triangle_size(i) + i) += s_precision.row(i);
    }
    kernels::invert_and_solve(d_triangle.data(), vector.rows(), batch, vector.data());
    for (int64_t i = 0; i < vector.rows(); ++i) {
        d_variances.row(i) = d_triangle.row(triangle_size(i) + i);
        // Doubled, these entries stand for the upper triangle too in a quadratic form or a trace.
        d_triangle.middleRows(triangle_size(i), i) *= 2;
    }
}

void joint_gaussian::row_variances(batch_rows& z_variance)
{
    for (int64_t first = 0; first < d_matrix.rows(); first += d_block_rows) {
        batch_product(outer_products(first), /*transposed=*/false, d_triangle.data(),
                      &z_variance(first, 0), /*accumulate=*/false);
    }
}

float joint_gaussian::variance_along(const Eigen::VectorXf& direction, int64_t column) const
{
    float sum = 0;
    for (int64_t i = 0; i < direction.size(); ++i) {
        sum += direction(i) * direction.head(i + 1).dot(
                                  d_triangle.col(column).segment(triangle_size(i), i + 1).matrix());
    }
    return sum;
}

batch_row joint_gaussian::trace_with(const fmatrix& gram) const
{
    batch_row traces;
    batch_product(gram, /*transposed=*/false, d_triangle.data(), traces.data(),
                  /*accumulate=*/false);
    return traces;
}

} // namespace gr::onebitmimo::core
