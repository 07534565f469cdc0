// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/probit/joint_gaussian.h"
#include "kernels/invert.h"

namespace gr::onebitmimo::core {

joint_gaussian::joint_gaussian(const probit_model& model)
    : d_outer(model.rows(), entries(model.unknowns()))
{
    for (int64_t row = 0; row < model.rows(); ++row) {
        for (int64_t i = 0; i < model.unknowns(); ++i) {
            d_outer.row(row).segment(entries(i), i + 1) =
                model.matrix(row, i) * model.matrix.row(row).head(i + 1);
        }
    }
}

bool joint_gaussian::is_affordable(const probit_model& model)
{
    return model.unknowns() <= 128 && model.rows() * entries(model.unknowns()) <= 1 << 24;
}

void joint_gaussian::solve(const batch_rows& z_precision, const batch_rows& s_precision,
                           batch_rows& vector)
{
    apply_transposed(d_outer, z_precision, d_triangle);
    for (int64_t i = 0; i < vector.rows(); ++i) {
        d_triangle.row(entries(i) + i) += s_precision.row(i);
    }
    kernels::invert_and_solve(d_triangle.data(), vector.rows(), batch, vector.data());
}

void joint_gaussian::variances(batch_rows& of_s, batch_rows& of_z)
{
    for (int64_t i = 0; i < of_s.rows(); ++i) {
        of_s.row(i) = d_triangle.row(entries(i) + i);
        d_triangle.middleRows(entries(i), i) *= 2; // These stand for the upper triangle too.
    }
    apply(d_outer, d_triangle, of_z);
}

} // namespace gr::onebitmimo::core
