// SPDX-License-Identifier: GPL-3.0-or-later
// Pooled expectation propagation for y = sign(A s + n): the sites of a problem's signs share one
// precision. The unknowns keep their joint covariance Sigma (joint_ep.h), so the columns of A may
// be strongly correlated. But A enters Sigma only through one Gram matrix, so in the real form of
// solver.h (A is R x D) an iteration costs R D + D^3, not R D^2.
//
// Row i has the power P_i = |a_i|^2. Its site has its own shift, and the precision c_i L, with the
// problem's pooled precision L and a fixed heuristic weight c_i = 1 / (P_i + 2 noise + offset).
// With G = A^T diag(c) A, W = sum c_i P_i and b = sum (c_i P_i)^2 / W, an iteration is:
//
//   marginal var(z_i), over P_i      u = trace(Sigma G) / W
//   cavity var(z_i), over P_i        v = u / (1 - b L u)
//   slope_i and curvature_i          by the output step of GAMP (diagonal_ep.cc)
//   mean variance reduction          f = sum_i curvature_i P_i v / W
//   moment matching, on average      L = f / (v (1 - b f)), damped
//
// A site is the Gaussian that stands for one sign's likelihood, its shift is precision x mean, and
// z = A s. In iterate(), W is `total_weight`, b is `self_weight`, v is `cavity_variance` and f is
// `variance_reduction`. Each column of an array is an independent problem.
#include "core/probit/joint_ep.h"

namespace gr::onebitmimo::core {
namespace {

/// A higher limit would delay the change to full EP for a problem that does not converge.
constexpr int pooled_ep_max_iterations = 30;
/// Relative to the mean row power. Bounds the weights of weak rows at high SNR. Empirical: a larger
/// offset weights the rows more equally.
constexpr float pooled_ep_weight_offset = 0.01f;

class pooled_ep : public joint_ep
{
public:
    explicit pooled_ep(const probit_model& model)
        : joint_ep(model, model.matrix, pooled_ep_max_iterations),
          d_powers(model.matrix.rowwise().squaredNorm()),
          d_weights((d_powers + 2 * model.noise + pooled_ep_weight_offset).inverse()),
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
        // Floors that keep the variances positive and finite. The second limits the factor by which
        // removing a site can raise a variance.
        constexpr float min_total_weight = 1e-30f;
        constexpr float min_denominator = 1e-3f;
        constexpr float min_variance = 1e-12f;

        const int64_t pairs = d_model.rows() / 2;
        batch_row step = sign_site_step();
        for (int64_t column = 0; column < batch; ++column) {
            step(column) = d_iterations[column] == 0 ? 1 : step(column);
        }
        const float total_weight = (d_weights * d_powers).sum();
        const float self_weight =
            (d_weights * d_powers).square().sum() / std::max(total_weight, min_total_weight);
        const batch_row cavity_variance =
            d_unit_row_variance /
            (1 - self_weight * d_pooled_precision * d_unit_row_variance).max(min_denominator);

        // The kernel subtracts variance x slope from this marginal mean, which gives the cavity's.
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

        // The factor 2 is for I and Q, which share a row of d_curvature.
        const batch_row variance_reduction =
            (2 * (d_curvature * d_z_cavity_variance).colwise().sum() /
             std::max(total_weight, min_total_weight));
        const batch_row precision = variance_reduction / cavity_variance /
                                    (1 - self_weight * variance_reduction).max(min_denominator);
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
            (d_joint.trace_with(d_gram) / std::max(total_weight, min_total_weight))
                .max(min_variance);
    }

    Eigen::ArrayXf d_powers, d_weights; ///< P and c
    fmatrix d_gram;                     ///< G
    batch_rows d_shift, d_slope, d_curvature;
    batch_row d_pooled_precision = batch_row::Zero();          ///< L
    batch_row d_unit_row_variance = batch_row::Constant(0.5f); ///< u
};

} // namespace

std::unique_ptr<probit_solver> make_pooled_ep(const probit_model& model)
{
    return std::make_unique<pooled_ep>(model);
}

} // namespace gr::onebitmimo::core
