// SPDX-License-Identifier: GPL-3.0-or-later
// A batch of Gaussians of s (D x 1), each with the precision matrix
// A^T diag(z_precision) A + diag(s_precision), where z = A s and all share A (R x D).
//
// Each column of d_triangle is one Gaussian's symmetric matrix, packed as its lower triangle, row
// after row: entry (i, j) is at triangle_size(i) + j. solve() turns the precision into the
// covariance.
#include "core/probit/joint_gaussian.h"
#include "kernels/invert.h"

#include <utility>

namespace gr::onebitmimo::core {

joint_gaussian::joint_gaussian(const fmatrix& a, bool is_real_form)
    : d_matrix(a),
      d_parts(is_real_form ? 2 : 1),
      d_even_size(a.cols() * a.cols() / 4),
      d_triangle(triangle_size(a.cols()), batch),
      d_variances(a.cols(), batch)
{
    // Memory against time: up to 16 MiB of outer products are computed once. Beyond that they are
    // computed again for each use, in blocks that are long enough for an efficient product.
    constexpr int64_t max_cached_values = 1 << 22;
    constexpr int uncached_block_rows = 64;
    const int64_t rows = a.rows() / d_parts;
    d_block_rows = rows * d_triangle.rows() <= max_cached_values ? rows : uncached_block_rows;

    const auto at = [](int64_t i, int64_t j) { return triangle_size(i) + j; };
    for (int64_t i = 0; i < a.cols(); i += 2) {
        for (int64_t j = 0; j <= i; j += 2) {
            d_pairs.push_back({ i, j, at(i, j), at(i + 1, j + 1), 1 });
            if (j < i) {
                d_pairs.push_back({ i, j + 1, at(i, j + 1), at(i + 1, j), -1 });
            }
        }
    }
    for (int64_t i = 0; i < a.cols(); i += 2) {
        d_pairs.push_back({ i + 1, i, at(i + 1, i), /*second=*/-1, /*sign=*/0 });
    }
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

void joint_gaussian::find_outer_products(int64_t first)
{
    if (std::exchange(d_cached_block, first) == first) {
        return;
    }
    const int64_t rows = std::min(d_block_rows, d_matrix.rows() / d_parts - first);
    d_even.resize(rows, d_even_size);
    d_odd.resize(rows, static_cast<int64_t>(d_pairs.size()));
    d_even_entries.resize(d_even.cols(), batch);
    d_odd_entries.resize(d_odd.cols(), batch);
    d_even_rows.resize(d_matrix.rows() / d_parts, batch);
    d_odd_rows.resizeLike(d_even_rows);
    for (int64_t row = 0; row < rows; ++row) {
        const float* a = &d_matrix((first + row) * d_parts, 0);
        for (int64_t n = 0; n < d_odd.cols(); ++n) {
            const entry_pair& pair = d_pairs[n];
            const float own = a[pair.i] * a[pair.j];
            if (n < d_even_size) {
                const float partner = pair.sign * a[pair.i + 1] * a[pair.j ^ 1];
                d_even(row, n) = (own + partner) / 2;
                d_odd(row, n) = (own - partner) / 2;
            } else {
                d_odd(row, n) = own;
            }
        }
    }
}

void joint_gaussian::set_row_precisions(const batch_rows& z_precision)
{
    for (int64_t first = 0; first < d_matrix.rows() / d_parts; first += d_block_rows) {
        find_outer_products(first);
        for (int64_t row = first; row < first + d_even.rows(); ++row) {
            if (d_parts == 2) {
                d_even_rows.row(row) = z_precision.row(2 * row) + z_precision.row(2 * row + 1);
                d_odd_rows.row(row) = z_precision.row(2 * row) - z_precision.row(2 * row + 1);
            } else {
                d_even_rows.row(row) = d_odd_rows.row(row) = z_precision.row(row);
            }
        }
        batch_product(d_even, /*transposed=*/true, &d_even_rows(first, 0), d_even_entries.data(),
                      /*accumulate=*/first > 0);
        batch_product(d_odd, /*transposed=*/true, &d_odd_rows(first, 0), d_odd_entries.data(),
                      /*accumulate=*/first > 0);
    }
    for (int64_t n = 0; n < d_odd.cols(); ++n) {
        const entry_pair& pair = d_pairs[n];
        if (n < d_even_size) {
            d_triangle.row(pair.first) = d_even_entries.row(n) + d_odd_entries.row(n);
            d_triangle.row(pair.second) =
                pair.sign * (d_even_entries.row(n) - d_odd_entries.row(n));
        } else {
            d_triangle.row(pair.first) = d_odd_entries.row(n);
        }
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
    for (int64_t n = 0; n < d_odd.cols(); ++n) {
        const entry_pair& pair = d_pairs[n];
        if (n < d_even_size) {
            d_even_entries.row(n) =
                d_triangle.row(pair.first) + pair.sign * d_triangle.row(pair.second);
            d_odd_entries.row(n) =
                d_triangle.row(pair.first) - pair.sign * d_triangle.row(pair.second);
        } else {
            d_odd_entries.row(n) = d_triangle.row(pair.first);
        }
    }
    for (int64_t first = 0; first < d_matrix.rows() / d_parts; first += d_block_rows) {
        find_outer_products(first);
        batch_product(d_even, /*transposed=*/false, d_even_entries.data(), &d_even_rows(first, 0),
                      /*accumulate=*/false);
        batch_product(d_odd, /*transposed=*/false, d_odd_entries.data(), &d_odd_rows(first, 0),
                      /*accumulate=*/false);
    }
    for (int64_t row = 0; row < d_even_rows.rows(); ++row) {
        z_variance.row(d_parts * row) = d_even_rows.row(row) + d_odd_rows.row(row);
        if (d_parts == 2) {
            z_variance.row(2 * row + 1) = d_even_rows.row(row) - d_odd_rows.row(row);
        }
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
