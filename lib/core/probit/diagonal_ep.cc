// SPDX-License-Identifier: GPL-3.0-or-later
// The diagonal form of expectation propagation, known as GAMP: products with A and with |A|^2,
// and no covariance.
#include "core/probit/solver.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int64_t gamp_block_pairs =
    32; ///< Pairs of rows whose values stay in the first-level cache.

class diagonal_ep : public probit_solver
{
public:
    explicit diagonal_ep(const probit_model& model)
        : probit_solver(model),
          d_abs2(model.matrix(every_other(0), every_other(0)).cwiseAbs2() +
                 model.matrix(every_other(0), every_other(1)).cwiseAbs2()),
          d_slope(batch_rows::Zero(model.rows(), batch)),
          d_curvature(gamp_block_pairs, batch),
          d_damped_mean(mean),
          d_damped_variance(batch_rows::Zero(d_abs2.cols(), batch)),
          d_precision(d_damped_variance)
    {
        // With many columns of like power, and noise that hides the finer variances, |A|^2 is as
        // good as a row's power times a column's share. That saves a fifth of the products.
        const fmatrix shares = d_abs2.colwise().sum() / std::max(d_abs2.sum(), 1e-30f);
        if (shares.size() >= 16 && model.noise >= 0.015f &&
            shares.maxCoeff() < 2 * shares.minCoeff()) {
            d_column_shares = shares;
            d_abs2 = d_abs2.rowwise().sum().eval();
        }
    }

    float radial_variance(int64_t column) const override { return d_radial_variance(column); }

private:
    static auto every_other(int64_t first) -> decltype(Eigen::seq(first, Eigen::indexing::last, 2))
    {
        return Eigen::seq(first, Eigen::indexing::last, 2);
    }

    bool supports_warm_start() const override { return true; }
    void reset_column(int64_t column) override { d_damped_mean.col(column) = mean.col(column); }

    void iterate() override
    {
        constexpr float damping = 0.9f;
        batch_row step;
        for (int64_t column = 0; column < batch; ++column) {
            step(column) = d_iterations[column] == 0 ? 1 : damping * d_damping(column);
        }
        // The rest of the variance is along s, and moves no z near its threshold.
        for (int64_t k = 0; k < d_damped_variance.rows(); ++k) {
            const batch_row s_variance =
                d_model.points == nullptr
                    ? batch_row((step < 1).select((d_precision.row(k) + 2).inverse(),
                                                  variance.row(2 * k)))
                    : batch_row((variance.row(2 * k) + variance.row(2 * k + 1)) / 2);
            d_damped_variance.row(k) += step * (s_variance - d_damped_variance.row(k));
        }
        d_damped_mean += (mean - d_damped_mean).rowwise() * step;
        output_step(step.data());
        d_precision = d_precision.max(1e-9f);
        for (int64_t i = 0; i < mean.rows(); ++i) {
            cavity_precision.row(i) = d_precision.row(i / 2);
        }
        // The bound keeps an iteration that diverges finite.
        cavity_mean = (d_damped_mean + cavity_mean / cavity_precision).max(-1e6f).min(1e6f);
        apply_prior();
        if (d_model.points == nullptr) {
            correct_radial_step(step);
        }
    }

    /// Leaves A^T slope in `evidence`, and the evidence's precision in d_precision.
    void output_step(const float* step)
    {
        const int64_t pairs = d_abs2.rows();
        d_z_cavity_variance.resize(d_keep_z_cavity ? pairs : gamp_block_pairs, batch);
        d_z_cavity_mean.resize(2 * d_z_cavity_variance.rows(), batch);
        d_radial_curvature.setZero();
        const bool rank_one = d_column_shares.size() > 0;
        if (rank_one) {
            apply(d_column_shares, d_damped_variance, d_weighted_variance);
        }
        const float* s_variance = rank_one ? d_weighted_variance.data() : d_damped_variance.data();
        float* precision = rank_one ? d_summed_precision.data() : d_precision.data();
        for (int64_t first = 0; first < pairs; first += gamp_block_pairs) {
            const int64_t count = std::min(gamp_block_pairs, pairs - first);
            const auto rows = d_model.matrix.middleRows(2 * first, 2 * count);
            const auto abs2 = d_abs2.middleRows(first, count);
            const int64_t offset = d_keep_z_cavity ? first : 0;
            const auto z = kernel_rows(first, count, &d_z_cavity_mean(2 * offset, 0),
                                       &d_z_cavity_variance(offset, 0));
            float* slope = &d_slope(2 * first, 0);

            batch_product(rows, false, mean.data(), z.mean, false);
            batch_product(abs2, false, s_variance, z.variance, false);
            kernels::diagonal_probit_step(z, step, slope, d_curvature.data(),
                                          d_radial_curvature.data());
            batch_product(abs2, true, d_curvature.data(), precision, first > 0);
            batch_product(rows, true, slope, cavity_mean.data(), first > 0);
        }
        if (rank_one) {
            batch_product(d_column_shares, true, precision, d_precision.data(), false);
        }
    }

    /// With many rows, the signs fix the direction of s far better than its length. A diagonal
    /// precision cannot tell the two apart, and would take hundreds of rounds to find the length.
    /// So the move along s is made again, with the curvature that holds in that direction.
    void correct_radial_step(const batch_row& step)
    {
        const batch_row squared_norm = d_damped_mean.square().colwise().sum() + 1e-20f;
        const batch_row diagonal_variance =
            (d_damped_mean.square() * variance).colwise().sum() / squared_norm;
        const batch_row curvature_variance = (2 + d_radial_curvature / squared_norm).inverse();
        d_radial_variance =
            (step < 1).select(curvature_variance.max(diagonal_variance), diagonal_variance);

        const batch_row gradient =
            (d_damped_mean * (mean - d_damped_mean) / variance).colwise().sum() / squared_norm;
        const batch_row growth =
            (0.7f * step * (d_radial_variance - diagonal_variance) * gradient).max(-0.2f).min(0.2f);
        mean += d_damped_mean.rowwise() * growth;
        variance += d_damped_mean.square().rowwise() *
                    ((d_radial_variance - diagonal_variance) / squared_norm);
        d_damped_mean.rowwise() *= 1 + growth;
    }

    status check_convergence(int iterations, float squared_move,
                             float total_variance) const override
    {
        // In such noise it converges so fast that the next move would be far smaller.
        const float tolerance =
            d_model.points == nullptr
                ? 1e-3f * total_variance
                : (d_column_shares.size() > 0 ? 1.3e-4f : 5e-5f) * static_cast<float>(mean.rows());
        const float slack = !d_model.provisional ? 1 : d_model.points == nullptr ? 10 : 30;
        if (iterations >= 2 && squared_move < slack * tolerance) {
            return status::converged;
        }
        return iterations >= 30 ? status::failed : status::running;
    }

    fmatrix d_abs2; ///< |A|^2, of the complex A. With d_shares, only its sum over each row.
    fmatrix d_column_shares; ///< Empty, or one row that sums to 1.
    batch_rows d_weighted_variance;
    batch_row d_summed_precision;
    batch_rows d_slope, d_curvature, d_damped_mean;
    batch_rows d_damped_variance, d_precision; ///< A row for each complex unknown.
    batch_row d_radial_curvature, d_radial_variance;
};

} // namespace

std::unique_ptr<probit_solver> make_diagonal_ep(const probit_model& model)
{
    return std::make_unique<diagonal_ep>(model);
}

} // namespace gr::onebitmimo::core
