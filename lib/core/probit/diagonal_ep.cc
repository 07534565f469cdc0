// SPDX-License-Identifier: GPL-3.0-or-later
// The diagonal form of expectation propagation, known as GAMP: two products with A a round,
// and no covariance. For variances, |A|^2 is taken as a row's power times a column's share.
#include "core/probit/solver.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int64_t stretch = 32; ///< Pairs of rows whose values stay in the first-level cache.

class diagonal_ep : public probit_solver
{
public:
    explicit diagonal_ep(probit_model model)
        : probit_solver(std::move(model)),
          d_row_powers(d_model.matrix.rowwise().squaredNorm()(Eigen::seq(0, Eigen::last, 2))),
          d_column_shares(d_model.matrix.colwise().squaredNorm() /
                          std::max(d_model.matrix.squaredNorm(), 1e-30f)),
          d_slope(batch_rows::Zero(d_model.rows(), batch)),
          d_curvature(stretch, batch),
          d_damped_mean(mean),
          d_spread(batch_rows::Zero(1, batch))
    {
    }

private:
    void restart(int64_t column) override { d_damped_mean.col(column) = 0; }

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
        pass_over_rows(step.data());
        apply_transposed(d_column_shares, d_sum, evidence_precision);
        evidence_precision = (2 * evidence_precision).max(1e-9f);
        // The bound keeps an iteration that diverges finite.
        evidence = (d_damped_mean + evidence / evidence_precision).max(-1e6f).min(1e6f);
        apply_prior();
    }

    /// Leaves A^T slope in `evidence`, and the weighted curvature in d_sum.
    void pass_over_rows(const float* step)
    {
        const int64_t pairs = d_row_powers.rows();
        d_z_variance.resize(d_fitting ? pairs : stretch, batch);
        d_z_mean.resize(2 * d_z_variance.rows(), batch);
        for (int64_t first = 0; first < pairs; first += stretch) {
            const int64_t count = std::min(stretch, pairs - first);
            const auto rows = d_model.matrix.middleRows(2 * first, 2 * count);
            const auto powers = d_row_powers.middleRows(first, count);
            const int64_t kept = d_fitting ? first : 0;
            const kernels::probit_rows z{ static_cast<size_t>(count), &d_y[2 * first],
                                          &d_z_mean(2 * kept, 0), &d_z_variance(kept, 0),
                                          d_model.noise };
            float* slope = &d_slope(2 * first, 0);

            batch_product(rows, false, mean.data(), z.mean, false);
            batch_product(powers, false, d_spread.data(), z.variance, false);
            kernels::diagonal_probit_step(z, step, slope, d_curvature.data());
            batch_product(powers, true, d_curvature.data(), d_sum.data(), first > 0);
            batch_product(rows, true, slope, evidence.data(), first > 0);
        }
    }

    bool is_done(int rounds, float moved) const override
    {
        return rounds >= 20 || (rounds >= 2 && moved < 5e-5f * static_cast<float>(mean.rows()));
    }

    fmatrix d_row_powers;    ///< One column, with an entry for each pair of rows.
    fmatrix d_column_shares; ///< One row, which sums to 1.
    batch_rows d_slope, d_curvature;
    batch_rows d_damped_mean, d_spread, d_sum;
};

} // namespace

std::unique_ptr<probit_solver> make_diagonal_ep(probit_model model)
{
    return std::make_unique<diagonal_ep>(std::move(model));
}

} // namespace gr::onebitmimo::core
