// SPDX-License-Identifier: GPL-3.0-or-later
// The step that full, pooled and grouped expectation propagation (EP) share. EP infers the real
// vector s from y = sign(A s + n). It replaces each sign's likelihood and each unknown's prior by a
// Gaussian factor, a "site". A "problem" is one y, and has one column in each array of a batch.
//
// A is R x D. The signs' sites have the precisions p_z and the shifts (precision x mean) r_z. The
// sites of the unknowns' priors have the precisions p and the means m. Then, for each unknown k:
//
//   joint Gaussian    Sigma = (A^T diag(p_z) A + diag(p))^-1,   mu = Sigma (A^T r_z + p m)
//   cavity            cavity_precision = 1 / Sigma_kk - p_k
//                     cavity_mean = mu_k + (mu_k - m_k) p_k / cavity_precision
//   moment matching   mean, variance = the moments of cavity x prior
//   new site          p_k = 1 / variance - cavity_precision, clamped to a positive range
//                     m_k = mean + (mean - cavity_mean) cavity_precision / p_k
//
// The site is damped in its mean and its variance.
#pragma once

#include "core/probit/joint_gaussian.h"

namespace gr::onebitmimo::core {

/// Holds the joint Gaussian and the sites of the priors. A derived class holds those of the signs.
class joint_ep : public probit_solver
{
public:
    /// The posterior's variance in the direction of its mean, for the problem in this column.
    float radial_variance(int64_t column) const final;

protected:
    /// `matrix` has a row for each site of the signs, and must outlive this object.
    joint_ep(const probit_model& model, const fmatrix& matrix, int max_iterations);

    void reset_column(int64_t column) override;
    status check_convergence(int iterations, float squared_move, float total_variance) const final;

    /// For each problem, the share of the way to their new values that the signs' sites move.
    batch_row sign_site_step() const;

    /// Performs the step above. d_joint must hold A^T diag(p_z) A, and `z_shift` is r_z.
    void update_posterior(const batch_rows& z_shift);

    joint_gaussian d_joint;
    batch_rows d_joint_mean; ///< mu

private:
    const fmatrix& d_matrix;
    int d_max_iterations;
    batch_rows d_site_mean, d_site_variance; ///< m and 1 / p
};

} // namespace gr::onebitmimo::core
