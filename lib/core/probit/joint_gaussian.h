// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/probit/solver.h"

namespace gr::onebitmimo::core {

/// For each problem of a batch, the Gaussian on s with precision A^T diag(z) A + diag(s).
/// With the outer products of A's rows at hand, both directions are matrix products.
class joint_gaussian
{
public:
    explicit joint_gaussian(const probit_model& model);

    static int64_t entries(int64_t unknowns) { return unknowns * (unknowns + 1) / 2; }
    static bool is_affordable(const probit_model& model);

    /// Turns `vector` into the covariance times it.
    void solve(const batch_rows& z_precision, const batch_rows& s_precision, batch_rows& vector);

    /// After solve: the variances of the entries of s, and of A s.
    void variances(batch_rows& of_s, batch_rows& of_z);

private:
    fmatrix d_outer; ///< The lower triangle of each row's outer product.
    batch_rows d_triangle;
};

} // namespace gr::onebitmimo::core
