// SPDX-License-Identifier: GPL-3.0-or-later
// The diagonal form of expectation propagation, known as GAMP: two products with A a round,
// and no covariance. For variances, |A|^2 is taken as a row's power times a column's share.
#include "core/probit/solver.h"

namespace gr::onebitmimo::core {
namespace {

class diagonal_ep : public probit_solver
{
public:
    explicit diagonal_ep(probit_model model)
        : probit_solver(std::move(model)),
          d_row_powers(d_model.matrix.rowwise().squaredNorm()(Eigen::seq(0, Eigen::last, 2))),
          d_column_shares(d_model.matrix.colwise().squaredNorm() / std::max(d_model.matrix.squaredNorm(), 1e-30f)),
          d_slope(batch_rows::Zero(d_model.rows(), batch)),
          d_curvature(d_row_powers.rows(), batch),
          d_damped_mean(mean),
          d_spread(batch_rows::Zero(1, batch))
    {
    }

private:
    void restart(int64_t column) override
    {
        
        d_damped_mean.col(column) = 0;
    }

    void round() override
    {
        constexpr float damping = 0.9f;
        Eigen::Array<float, 1, batch> step;
        for (int64_t column = 0; column < batch; ++column) {
            step(column) = d_rounds[column] == 0 ? 1 : damping;
        }
        apply(d_column_shares, variance, d_sum);
        d_spread += step * (d_sum - d_spread);
        d_damped_mean += (mean - d_damped_mean).rowwise() * step;
        apply(d_model.matrix, mean, d_z_mean);
        apply(d_row_powers, d_spread, d_z_variance);
        kernels::diagonal_probit_step({ static_cast<size_t>(d_row_powers.rows()), d_y.data(), d_z_mean.data(), d_z_variance.data(), d_model.noise }, step.data(), d_slope.data(), d_curvature.data());

        apply_transposed(d_row_powers, d_curvature, d_sum);
        apply_transposed(d_column_shares, d_sum, evidence_precision);
        evidence_precision = (2 * evidence_precision).max(1e-9f);
        apply_transposed(d_model.matrix, d_slope, evidence);
        // The bound keeps an iteration that diverges finite.
        evidence = (d_damped_mean + evidence / evidence_precision).max(-1e6f).min(1e6f);
        apply_prior();
    }

    bool is_done(int rounds, float moved) const override
    {
        // An estimate of H creeps towards its scale, and so needs the finer limit.
const float still = d_model.points != nullptr ? 1e-3f : 1e-4f;
return rounds >= 20 || (rounds >= 2 && moved < still * static_cast<float>(mean.rows()) / 2);
    }

    fmatrix d_row_powers;    ///< One column, with an entry for each pair of rows.
fmatrix d_column_shares; ///< One row, which sums to 1.
    batch_rows d_slope, d_curvature;
    batch_rows d_damped_mean, d_spread, d_sum;
};

} // namespace

std::unique_ptr<probit_solver> make_diagonal_ep(probit_model model) { return std::make_unique<diagonal_ep>(std::move(model)); }

} // namespace gr::onebitmimo::core
