// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/probit/solver.h"

namespace gr::onebitmimo::core {

/// For each problem of a batch, the Gaussian on s with precision A^T diag(z) A + diag(s).
/// With the outer products of A's rows at hand, both directions are matrix products.
/// Symmetric matrices are held as their lower triangles, row after row.
class joint_gaussian
{
public:
    /// A must outlive this object.
    explicit joint_gaussian(const fmatrix& a);

    static int64_t triangle_size(int64_t unknowns) { return unknowns * (unknowns + 1) / 2; }

    /// A^T diag(weights) A, as a row.
    static fmatrix weighted_gram(const fmatrix& a, const Eigen::ArrayXf& weights);

    /// Two ways to set A^T diag(z) A: from z, or as multiples of a weighted_gram.
    void set_row_precisions(const batch_rows& z_precision);
    void set_precision(const fmatrix& gram, const batch_row& multiples);

    /// Adds diag(s), and turns `vector` into the covariance times it.
    void solve(const batch_rows& s_precision, batch_rows& vector);

    /// After solve: the variances of the entries of s, of A s, and along a unit vector.
    const batch_rows& variances() const { return d_variances; }
    void row_variances(batch_rows& z_variance);
    float variance_along(const Eigen::VectorXf& direction, int64_t column) const;

    /// After solve: the trace of the covariance times a weighted_gram.
    batch_row trace_with(const fmatrix& gram) const;

private:
    /// The outer products of the stretch of rows from `first`.
    const fmatrix& outer_products(int64_t first);

    const fmatrix& d_matrix;
    int64_t d_block_rows; ///< All rows, unless their outer products would take too much memory.
    int64_t d_cached_block = -1;
    fmatrix d_outer;
    batch_rows d_triangle; ///< After solve, entries off the diagonal are doubled.
    batch_rows d_variances;
};

} // namespace gr::onebitmimo::core
