// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation with a Gaussian site for each sign and each unknown, and their
// full joint covariance.
#include "core/probit/joint_gaussian.h"

namespace gr::onebitmimo::core {
namespace {

// How far a site moves towards its new value in a round. Larger steps, or sharper sites, lock
// onto wrong symbols at high SNR.
constexpr float sign_step = 0.8f;
constexpr float symbol_step = 0.6f;
constexpr float least_site_precision = 0.5f;
constexpr float most_site_precision = 100;

class full_ep : public probit_solver
{
public:
    explicit full_ep(probit_model model)
        : probit_solver(std::move(model)),
          d_joint(d_model),
          d_z_precision(batch_rows::Zero(d_model.rows(), batch)),
          d_z_shift(d_z_precision),
          d_site_mean(mean),
          d_site_variance(variance),
          d_joint_variance(variance),
          d_prior_variance(d_model.matrix.rowwise().squaredNorm() / 2)
    {
        d_z_mean = d_z_precision;
        d_z_variance = d_prior_variance.replicate<1, batch>();
        d_next_mean = d_z_mean;
        d_next_variance = d_z_variance;
    }

private:
    void restart(int64_t column) override
    {
        d_z_precision.col(column) = 0;
        d_z_shift.col(column) = 0;
        d_next_mean.col(column) = 0;
        d_next_variance.col(column) = d_prior_variance;
        d_site_mean.col(column) = 0;
        d_site_variance.col(column) = 0.5f;
    }

    void round() override
    {

        d_z_mean.swap(d_next_mean);
        d_z_variance.swap(d_next_variance);
        kernels::full_probit_step({ static_cast<size_t>(d_model.rows() / 2), d_y.data(),
                                    d_z_mean.data(), d_z_variance.data(), d_model.noise },
                                  sign_step, d_z_precision.data(), d_z_shift.data());

        const batch_rows site_precision = d_site_variance.inverse();
        apply_transposed(d_model.matrix, d_z_shift, d_joint_mean);
        d_joint_mean += d_site_mean * site_precision;
        d_joint.solve(d_z_precision, site_precision, d_joint_mean);
        d_joint.variances(d_joint_variance, d_next_variance);
        apply(d_model.matrix, d_joint_mean, d_next_mean);

        evidence_precision =
            (d_joint_variance.inverse() - site_precision).max(1e-6f * site_precision);
        evidence =
            d_joint_mean + (d_joint_mean - d_site_mean) * site_precision / evidence_precision;
        apply_prior();
        if (d_model.points != nullptr) { // A Gaussian prior is its own site.
            // The site that, with the evidence, has the posterior's mean, and as nearly its
            // variance as a positive precision allows.
            const batch_rows precision = (variance.max(1e-9f).inverse() - evidence_precision)
                                             .max(least_site_precision)
                                             .min(most_site_precision);
            d_site_mean +=
                symbol_step *
                (mean + (mean - evidence) * evidence_precision / precision - d_site_mean);
            d_site_variance += symbol_step * (precision.inverse() - d_site_variance);
        }
    }

    bool is_done(int rounds, float moved) const override
    {
        return rounds >= 15 || (rounds >= 5 && moved < 1e-4f);
    }

    joint_gaussian d_joint;
    batch_rows d_z_precision, d_z_shift;
    batch_rows d_site_mean, d_site_variance;
    batch_rows d_joint_mean, d_joint_variance;
    batch_rows d_next_mean, d_next_variance; ///< Of A s under the joint Gaussian.
    Eigen::ArrayXf d_prior_variance;
};

} // namespace

std::unique_ptr<probit_solver> make_full_ep(probit_model model)
{
    return std::make_unique<full_ep>(std::move(model));
}

} // namespace gr::onebitmimo::core
