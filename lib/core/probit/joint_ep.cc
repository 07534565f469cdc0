// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/probit/joint_ep.h"

namespace gr::onebitmimo::core {
namespace {

// Larger steps, or sharper sites, lock onto wrong symbols at high SNR.
constexpr float full_sign_step = 0.8f;
constexpr float full_symbol_step = 0.6f;
constexpr float min_site_precision = 0.5f;
constexpr float max_site_precision = 100;
constexpr int rounds_at_full_step = 30;

} // namespace

joint_ep::joint_ep(const probit_model& model, const fmatrix& matrix, int max_rounds)
    : probit_solver(model),
      d_joint(matrix),
      d_joint_mean(mean),
      d_matrix(matrix),
      d_max_rounds(max_rounds),
      d_site_mean(mean),
      d_site_variance(variance)
{
}

void joint_ep::restart(int64_t column)
{
    d_site_mean.col(column) = 0;
    d_site_variance.col(column) = 0.5f;
}

batch_row joint_ep::sign_step() const { return full_sign_step * d_pace; }

void joint_ep::combine(const batch_rows& z_shift)
{
    const batch_rows site_precision = d_site_variance.inverse();
    apply_transposed(d_matrix, z_shift, d_joint_mean);
    d_joint_mean += d_site_mean * site_precision;
    d_joint.solve(site_precision, d_joint_mean);

    evidence_precision =
        (d_joint.variances().inverse() - site_precision).max(1e-6f * site_precision);
    evidence = d_joint_mean + (d_joint_mean - d_site_mean) * site_precision / evidence_precision;
    apply_prior();
    if (d_model.points == nullptr) { // A Gaussian prior is its own site.
        return;
    }
    // The site that, with the evidence, has the posterior's mean, and as nearly its variance
    // as a positive precision allows.
    const batch_rows precision = (variance.max(1e-9f).inverse() - evidence_precision)
                                     .max(min_site_precision)
                                     .min(max_site_precision);
    batch_row step = full_symbol_step * d_pace;
    for (int64_t column = 0; column < batch; ++column) {
        // Where several symbol vectors fit equally well, the sites can circle among them for
        // ever. Shrinking steps leave them at their average, and the rest is log-concave.
        for (int late = rounds_at_full_step; late < d_rounds[column]; ++late) {
            step(column) *= 0.85f;
        }
    }
    d_site_mean +=
        (mean + (mean - evidence) * evidence_precision / precision - d_site_mean).rowwise() * step;
    d_site_variance += (precision.inverse() - d_site_variance).rowwise() * step;
}

float joint_ep::length_variance(int64_t column) const
{
    return d_joint.variance_along(mean.col(column).matrix().normalized(), column);
}

probit_solver::verdict joint_ep::judge(int rounds, float moved, float doubt) const
{
    // Late moves are mostly rounding, which a tenth of the posterior's deviation covers.
    const float usual = d_model.points == nullptr ? 1e-4f : 1e-3f;
    const float share = rounds < rounds_at_full_step ? usual : 1e-2f;
    const float negligible = d_model.points == nullptr ? 0 : 1e-4f;
    if (rounds >= 5 && moved < share * doubt + negligible) {
        return verdict::converged;
    }
    return rounds >= d_max_rounds ? verdict::given_up : verdict::running;
}

} // namespace gr::onebitmimo::core
