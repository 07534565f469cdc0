// SPDX-License-Identifier: GPL-3.0-or-later
// The update of the joint Gaussian and of the priors' sites in expectation propagation, and the
// convergence test. The model is y = sign(A s + n).
//
// A site is the Gaussian that stands for one factor of the posterior: a sign, or the prior of an
// entry of s. The product of all sites is the joint Gaussian of s. An entry's cavity is its
// marginal with its prior's site divided out, and the new site matches the moments of the cavity
// times the prior.
//
// In detection the prior is the constellation d_model.points. In channel estimation that pointer is
// null, and the prior is N(0, 1/2) in each real entry. Each column of an array is an independent
// problem.
#include "core/probit/joint_ep.h"

namespace gr::onebitmimo::core {
namespace {

/// The largest steps of the two kinds of sites. Empirical: larger steps lock onto wrong symbols at
/// high SNR, and smaller ones take more iterations.
constexpr float sign_site_damping = 0.8f;
constexpr float prior_site_damping = 0.6f;
/// The range of a prior site's precision. Moment matching can ask for a negative one, with which
/// the joint covariance might not exist. Sharper sites than the maximum lock onto wrong symbols.
constexpr float min_site_precision = 0.5f;
constexpr float max_site_precision = 100;
/// After this many iterations, the steps of the priors' sites shrink and the tolerance is looser.
/// An earlier start would cut short problems that are still converging.
constexpr int iterations_before_annealing = 30;

} // namespace

joint_ep::joint_ep(const probit_model& model, const fmatrix& matrix, int max_iterations)
    : probit_solver(model),
      d_joint(matrix, /*is_real_form=*/&matrix == &model.matrix),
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
    // Floors against rounding: the cavity's precision is a difference that can cancel, and the
    // variance of a certain symbol is 0.
    constexpr float min_cavity_to_site_ratio = 1e-6f;
    constexpr float min_variance = 1e-9f;
    // The factor on the step for each late iteration. Empirical: a smaller one freezes the sites
    // sooner, and a larger one averages them over more iterations.
    constexpr float annealing_rate = 0.85f;

    const batch_rows site_precision = d_site_variance.inverse();
    apply_transposed(d_matrix, z_shift, d_joint_mean);
    d_joint_mean += d_site_mean * site_precision;
    d_joint.solve(site_precision, d_joint_mean);

    cavity_precision = (d_joint.variances().inverse() - site_precision)
                           .max(min_cavity_to_site_ratio * site_precision);
    cavity_mean = d_joint_mean + (d_joint_mean - d_site_mean) * site_precision / cavity_precision;
    apply_prior();
    if (d_model.points == nullptr) {
        // A Gaussian prior is its own site.
        return;
    }
    // If the precision is clamped, the site still matches the posterior's mean.
    const batch_rows precision = (variance.max(min_variance).inverse() - cavity_precision)
                                     .max(min_site_precision)
                                     .min(max_site_precision);
    batch_row step = prior_site_damping * d_damping;
    for (int64_t column = 0; column < batch; ++column) {
        // Where several symbol vectors fit equally well, the sites can cycle among them forever.
        // Shrinking steps leave the sites at their average. The signs' factors are log-concave, so
        // their sites need no such annealing.
        for (int late = iterations_before_annealing; late < d_iterations[column]; ++late) {
            step(column) *= annealing_rate;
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
    // Tolerances on the squared move, relative to the posterior's total variance. They are
    // empirical: larger ones save iterations and lose accuracy. Late moves are mostly rounding,
    // which a tenth of the posterior's standard deviation covers.
    constexpr float estimation_tolerance = 1e-4f;
    constexpr float detection_tolerance = 1e-3f;
    constexpr float late_tolerance = 1e-2f;
    // The variance of certain symbols is 0, so detection needs an absolute tolerance too.
    constexpr float detection_absolute_tolerance = 1e-4f;
    // The damped sites need some iterations to build up. With fewer, a slow start could pass.
    constexpr int min_iterations = 5;

    const float early_tolerance =
        d_model.points == nullptr ? estimation_tolerance : detection_tolerance;
    const float relative_tolerance =
        iterations < iterations_before_annealing ? early_tolerance : late_tolerance;
    const float absolute_tolerance = d_model.points == nullptr ? 0 : detection_absolute_tolerance;
    if (iterations >= min_iterations &&
        squared_move < relative_tolerance * total_variance + absolute_tolerance) {
        return status::converged;
    }
    return iterations >= d_max_iterations ? status::failed : status::running;
}

} // namespace gr::onebitmimo::core
