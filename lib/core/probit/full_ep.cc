// SPDX-License-Identifier: GPL-3.0-or-later
// Full expectation propagation for y = sign(A s + n): a Gaussian site for each sign and for each
// unknown, and the joint covariance of the unknowns. In the real form of solver.h (A is R x D), an
// iteration costs R D^2 + D^3:
//
//   1. Each sign's site is updated by moment matching (ep.h), from the marginal of z_i = a_i^T s.
//   2. joint_ep finds the joint Gaussian N(mu, Sigma) of s, and updates the unknowns' sites.
//   3. The new marginal of z_i is N(a_i^T mu, a_i^T Sigma a_i).
//
// A site is the Gaussian that stands for one factor of the posterior, and a cavity is a marginal
// with that site divided out. Each column of an array is an independent problem. The prior variance
// of a real entry of s is 1/2. Behind another ADC, an interval takes the place of each sign.
#include "core/probit/joint_ep.h"

namespace gr::onebitmimo::core {
namespace {

/// No variant follows this one, so the limit is high. It bounds the time that is spent on a problem
/// that never converges.
constexpr int full_ep_max_iterations = 100;

class full_ep : public joint_ep
{
public:
    explicit full_ep(const probit_model& model)
        : joint_ep(model, model.matrix, full_ep_max_iterations),
          d_z_site_precision(batch_rows::Zero(model.rows(), batch)),
          d_z_site_shift(d_z_site_precision),
          d_prior_variance(model.matrix.rowwise().squaredNorm() / 2)
    {
        d_z_cavity_mean = d_z_site_precision;
        d_z_cavity_variance = d_prior_variance.replicate<1, batch>();
        d_z_joint_mean = d_z_cavity_mean;
        d_z_joint_variance = d_z_cavity_variance;
    }

private:
    void reset_column(int64_t column) override
    {
        joint_ep::reset_column(column);
        d_z_site_precision.col(column) = 0;
        d_z_site_shift.col(column) = 0;
        d_z_joint_mean.col(column) = 0;
        d_z_joint_variance.col(column) = d_prior_variance;
    }

    void iterate() override
    {
        // The kernel turns the marginals of z into its cavities, in place.
        d_z_cavity_mean.swap(d_z_joint_mean);
        d_z_cavity_variance.swap(d_z_joint_variance);
        if (d_model.has_intervals) {
            kernels::full_interval_step(kernel_intervals(d_model.noise), sign_site_step().data(),
                                        d_z_cavity_mean.data(), d_z_cavity_variance.data(),
                                        d_z_site_precision.data(), d_z_site_shift.data());
        } else {
            kernels::full_probit_step(kernel_rows(0, d_model.rows() / 2, d_z_cavity_mean.data(),
                                                  d_z_cavity_variance.data()),
                                      sign_site_step().data(), d_z_site_precision.data(),
                                      d_z_site_shift.data());
        }
        d_joint.set_row_precisions(d_z_site_precision);
        update_posterior(d_z_site_shift);
        d_joint.row_variances(d_z_joint_variance);
        apply(d_model.matrix, d_joint_mean, d_z_joint_mean);
    }

    batch_rows d_z_site_precision, d_z_site_shift; ///< The shift is precision x mean.
    batch_rows d_z_joint_mean, d_z_joint_variance; ///< The marginals of z = A s.
    Eigen::ArrayXf d_prior_variance;               ///< Of each z_i, before any sign is used.
};

} // namespace

std::unique_ptr<probit_solver> make_full_ep(const probit_model& model)
{
    return std::make_unique<full_ep>(model);
}

} // namespace gr::onebitmimo::core
