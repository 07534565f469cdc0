// SPDX-License-Identifier: GPL-3.0-or-later
// The covariance of s (D x 1), given Gaussian factors on s and on z = A s (A is R x D):
//
//   Sigma = (A^T diag(z_precision) A + diag(s_precision))^-1,
//
// for each problem of a batch. With the outer products a_i a_i^T of A's rows stored, both
// A^T diag(z_precision) A and the variances a_i^T Sigma a_i are matrix products over the batch.
//
// In the real form of a complex matrix, the rows of I and of Q have the outer products E + O and
// E - O. E stands for the Hermitian a a^H, and O for the symmetric a a^T, so each has only half of
// the free entries. Products with E and O take half the work of those with the outer products.
//
// A batch is a set of independent problems that share A. Its arrays have a column for each problem.
#pragma once

#include "core/probit/solver.h"

namespace gr::onebitmimo::core {

/// Symmetric matrices are packed: their lower triangles, row after row.
class joint_gaussian
{
public:
    /// A must outlive this object. `is_real_form` says that its rows alternate I and Q.
    joint_gaussian(const fmatrix& a, bool is_real_form);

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
    void row_variances(batch_rows& z_variance); ///< Only with set_row_precisions().
    float variance_along(const Eigen::VectorXf& direction, int64_t column) const;

    /// After solve(): trace(Sigma G), for a weighted_gram() G.
    batch_row trace_with(const fmatrix& gram) const;

private:
    /// Sets d_even and d_odd for the block of complex rows that starts at `first`.
    void find_outer_products(int64_t first);

    const fmatrix& d_matrix;
    /// The rows of A for each complex row. With 1, each is the I of a complex row that has no Q.
    int64_t d_parts;
    int64_t d_block_rows;        ///< All complex rows, unless E and O would take too much memory.
    int64_t d_cached_block = -1; ///< The first row of the block in d_even and d_odd.

    /// Two entries of the triangle that are e + o and sign (e - o), for an entry e of E and o of O.
    /// The entry between a complex unknown's own I and Q is o alone, and has no `second`.
    struct entry_pair {
        int64_t i, j; ///< The row and the column of the first.
        int64_t first, second;
        float sign;
    };
    std::vector<entry_pair> d_pairs; ///< Those with a second entry come first.
    int64_t d_even_size;
    fmatrix d_even, d_odd; ///< The free entries of E and of O, in a row for each complex row.
    /// Values of a batch that go with E and with O: for each complex row, and for each free entry.
    batch_rows d_even_rows, d_odd_rows, d_even_entries, d_odd_entries;
    batch_rows d_triangle; ///< The precision. After solve(), Sigma with doubled off-diagonals.
    batch_rows d_variances;
};

} // namespace gr::onebitmimo::core
