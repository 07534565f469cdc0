// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation in which the sites of a problem's signs share one precision. The
// unknowns keep their joint covariance, so users may lie in nearly one direction. But A enters
// it only through one Gram matrix, and a round costs K^3 + M K, not M K^2.
#include "core/probit/joint_ep.h"

namespace gr::onebitmimo::core {
namespace {

class pooled_ep : public joint_ep
{
public:
    explicit pooled_ep(const probit_model& model)
        : joint_ep(model, model.matrix, 30),
          d_powers(model.matrix.rowwise().squaredNorm()),
          d_weights((d_powers + 2 * model.noise + 0.01f).inverse()),
          d_gram(joint_gaussian::weighted_gram(model.matrix, d_weights)),
          d_shift(batch_rows::Zero(model.rows(), batch)),
          d_slope(d_shift),
          d_curvature(model.rows() / 2, batch)
    {
        d_z_cavity_variance.resize(model.rows() / 2, batch);
    }

private:
    void reset_column(int64_t column) override
    {
        joint_ep::reset_column(column);
        d_joint_mean.col(column) = 0;
        d_pooled_precision(column) = 0;
        d_unit_row_variance(column) = 0.5f;
    }

    void iterate() override
    {
        const int64_t pairs = d_model.rows() / 2;
        batch_row step = sign_site_step();
        for (int64_t column = 0; column < batch; ++column) {
            step(column) = d_iterations[column] == 0 ? 1 : step(column);
        }
        // A row's variance without its own site, for a row of power 1.
        const float total_weight = (d_weights * d_powers).sum();
        const float self_weight =
            (d_weights * d_powers).square().sum() / std::max(total_weight, 1e-30f);
        const batch_row cavity_variance =
            d_unit_row_variance /
            (1 - self_weight * d_pooled_precision * d_unit_row_variance).max(1e-3f);

        apply(d_model.matrix, d_joint_mean, d_z_cavity_mean);
        for (int64_t row = 0; row < 2 * pairs; ++row) {
            d_slope.row(row) =
                d_shift.row(row) - d_weights(row) * d_pooled_precision * d_z_cavity_mean.row(row);
            d_z_cavity_variance.row(row / 2) = d_powers(row) * cavity_variance;
        }
        batch_row unused = batch_row::Zero();
        kernels::diagonal_probit_step(
            kernel_rows(0, pairs, d_z_cavity_mean.data(), d_z_cavity_variance.data()), step.data(),
            d_slope.data(), d_curvature.data(), unused.data());

        // The precision with which the rows' variances fall, on average, as the signs make them.
        const batch_row variance_reduction =
            (2 * (d_curvature * d_z_cavity_variance).colwise().sum() /
             std::max(total_weight, 1e-30f));
        const batch_row precision = variance_reduction / cavity_variance /
                                    (1 - self_weight * variance_reduction).max(1e-3f);
        d_pooled_precision += step * (precision - d_pooled_precision);
        for (int64_t row = 0; row < 2 * pairs; ++row) {
            d_shift.row(row) =
                d_slope.row(row) + d_weights(row) * d_pooled_precision *
                                       (d_z_cavity_mean.row(row) +
                                        d_z_cavity_variance.row(row / 2) * d_slope.row(row));
        }
        d_joint.set_precision(d_gram, d_pooled_precision);
        update_posterior(d_shift);
        d_unit_row_variance =
            (d_joint.trace_with(d_gram) / std::max(total_weight, 1e-30f)).max(1e-12f);
    }

    Eigen::ArrayXf d_powers, d_weights; ///< A row's site has the precision weight x d_precision.
    fmatrix d_gram;
    batch_rows d_shift, d_slope, d_curvature;
    batch_row d_pooled_precision = batch_row::Zero();
    batch_row d_unit_row_variance = batch_row::Constant(0.5f); ///< Of A s, for a row of power 1.
};

} // namespace

std::unique_ptr<probit_solver> make_pooled_ep(const probit_model& model)
{
    return std::make_unique<pooled_ep>(model);
}

} // namespace gr::onebitmimo::core
