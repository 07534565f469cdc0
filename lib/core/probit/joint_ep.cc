// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/probit/joint_ep.h"

namespace gr::onebitmimo::core {
namespace {

// Larger steps, or sharper sites, lock onto wrong symbols at high SNR.
constexpr float sign_site_damping = 0.8f;
constexpr float prior_site_damping = 0.6f;
constexpr float min_site_precision = 0.5f;
constexpr float max_site_precision = 100;
constexpr int iterations_before_annealing = 30;

} // namespace

joint_ep::joint_ep(const probit_model& model, const fmatrix& matrix, int max_iterations)
    : probit_solver(model),
      d_joint(matrix),
      d_joint_mean(mean),
      d_matrix(matrix),
      d_max_iterations(max_iterations),
      d_site_mean(mean),
      d_site_variance(variance)
{
}

void joint_ep::reset_column(int64_t column)
{
    d_site_mean.col(column) = 0;
    d_site_variance.col(column) = 0.5f;
}

batch_row joint_ep::sign_site_step() const { return sign_site_damping * d_damping; }

void joint_ep::update_posterior(const batch_rows& z_shift)
{
    const batch_rows site_precision = d_site_variance.inverse();
    apply_transposed(d_matrix, z_shift, d_joint_mean);
    d_joint_mean += d_site_mean * site_precision;
    d_joint.solve(site_precision, d_joint_mean);

    cavity_precision = (d_joint.variances().inverse() - site_precision).max(1e-6f * site_precision);
    cavity_mean = d_joint_mean + (d_joint_mean - d_site_mean) * site_precision / cavity_precision;
    apply_prior();
    if (d_model.points == nullptr) { // A Gaussian prior is its own site.
        return;
    }
    // The site that, with the evidence, has the posterior's mean, and as nearly its variance
    // as a positive precision allows.
    const batch_rows precision = (variance.max(1e-9f).inverse() - cavity_precision)
                                     .max(min_site_precision)
                                     .min(max_site_precision);
    batch_row step = prior_site_damping * d_damping;
    for (int64_t column = 0; column < batch; ++column) {
        // Where several symbol vectors fit equally well, the sites can circle among them for
        // ever. Shrinking steps leave them at their average, and the rest is log-concave.
        for (int late = iterations_before_annealing; late < d_iterations[column]; ++late) {
            step(column) *= 0.85f;
        }
    }
    d_site_mean +=
        (mean + (mean - cavity_mean) * cavity_precision / precision - d_site_mean).rowwise() * step;
    d_site_variance += (precision.inverse() - d_site_variance).rowwise() * step;
}

float joint_ep::radial_variance(int64_t column) const
{
    return d_joint.variance_along(mean.col(column).matrix().normalized(), column);
}

probit_solver::status joint_ep::check_convergence(int iterations, float squared_move,
                                                  float total_variance) const
{
    // Late moves are mostly rounding, which a tenth of the posterior's deviation covers.
    const float early_tolerance = d_model.points == nullptr ? 1e-4f : 1e-3f;
    const float relative_tolerance =
        iterations < iterations_before_annealing ? early_tolerance : 1e-2f;
    const float absolute_tolerance = d_model.points == nullptr ? 0 : 1e-4f;
    if (iterations >= 5 &&
        squared_move < relative_tolerance * total_variance + absolute_tolerance) {
        return status::converged;
    }
    return iterations >= d_max_iterations ? status::failed : status::running;
}

} // namespace gr::onebitmimo::core
