// SPDX-License-Identifier: GPL-3.0-or-later
// The covariance of s (D x 1), given Gaussian factors on s and on z = A s (A is R x D):
//
//   Sigma = (A^T diag(z_precision) A + diag(s_precision))^-1,
//
// for each problem of a batch. With the outer products a_i a_i^T of A's rows stored, both
// A^T diag(z_precision) A and the variances a_i^T Sigma a_i are matrix products over the batch.
//
// A batch is a set of independent problems that share A. Its arrays have a column for each problem.
#pragma once

#include "core/probit/solver.h"

namespace gr::onebitmimo::core {

/// Symmetric matrices are packed: their lower triangles, row after row.
class joint_gaussian
{
public:
    /// A must outlive this object.
    explicit joint_gaussian(const fmatrix& a);

    static int64_t triangle_size(int64_t unknowns) { return unknowns * (unknowns + 1) / 2; }

    /// A^T diag(weights) A, packed into one row.
    static fmatrix weighted_gram(const fmatrix& a, const Eigen::ArrayXf& weights);

    /// Two ways to set A^T diag(z_precision) A: from z_precision (R x batch), or as each problem's
    /// multiple of a weighted_gram().
    void set_row_precisions(const batch_rows& z_precision);
    void set_precision(const fmatrix& gram, const batch_row& multiples);

    /// Adds diag(s_precision), inverts, and replaces `vector` (D x batch) by Sigma times it.
    void solve(const batch_rows& s_precision, batch_rows& vector);

    /// After solve(): the variances of the entries of s, of those of A s, and along a unit vector.
    const batch_rows& variances() const { return d_variances; }
    void row_variances(batch_rows& z_variance);
    float variance_along(const Eigen::VectorXf& direction, int64_t column) const;

    /// After solve(): trace(Sigma G), for a weighted_gram() G.
    batch_row trace_with(const fmatrix& gram) const;

private:
    /// The packed outer products of the block of rows that starts at row `first`.
    const fmatrix& outer_products(int64_t first);

    const fmatrix& d_matrix;
    int64_t d_block_rows;        ///< R, unless all outer products would take too much memory.
    int64_t d_cached_block = -1; ///< The first row of the block in d_outer.
    fmatrix d_outer;
    batch_rows d_triangle; ///< The precision. After solve(), Sigma with doubled off-diagonals.
    batch_rows d_variances;
};

} // namespace gr::onebitmimo::core
