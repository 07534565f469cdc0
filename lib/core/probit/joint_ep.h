// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/probit/joint_gaussian.h"

namespace gr::onebitmimo::core {

/// What the forms with a joint covariance share. The prior of each unknown is stood in for by
/// a Gaussian, its site. The forms differ in the sites of the signs.
class joint_ep : public probit_solver
{
public:
    float radial_variance(int64_t column) const final;

protected:
    /// `matrix` has a row for each site of the signs.
    joint_ep(const probit_model& model, const fmatrix& matrix, int max_iterations);

    void reset_column(int64_t column) override;
    status check_convergence(int iterations, float squared_move, float total_variance) const final;

    /// How far each problem's sign sites move towards their new values in this round.
    batch_row sign_site_step() const;

    /// d_joint has the precision that the signs' sites give, and `z_shift` is their precision
    /// times mean. Finds the joint Gaussian and the posterior, and moves the unknowns' sites.
    void update_posterior(const batch_rows& z_shift);

    joint_gaussian d_joint;
    batch_rows d_joint_mean;

private:
    const fmatrix& d_matrix;
    int d_max_iterations;
    batch_rows d_site_mean, d_site_variance;
};

} // namespace gr::onebitmimo::core
