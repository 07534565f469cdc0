// SPDX-License-Identifier: GPL-3.0-or-later
// The diagonal form of expectation propagation, known as GAMP: products with A and with |A|^2,
// and no covariance.
#include "core/probit/solver.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int64_t stretch = 32; ///< Pairs of rows whose values stay in the first-level cache.

class diagonal_ep : public probit_solver
{
public:
    explicit diagonal_ep(const probit_model& model)
        : probit_solver(model),
          d_squares(model.matrix(every_other(0), every_other(0)).cwiseAbs2() +
                    model.matrix(every_other(0), every_other(1)).cwiseAbs2()),
          d_slope(batch_rows::Zero(model.rows(), batch)),
          d_curvature(stretch, batch),
          d_damped_mean(mean),
          d_spread(batch_rows::Zero(d_squares.cols(), batch)),
          d_precision(d_spread)
    {
        // With many columns of like power, and noise that hides the finer variances, |A|^2 is as
        // good as a row's power times a column's share. That saves a fifth of the products.
        const fmatrix shares = d_squares.colwise().sum() / std::max(d_squares.sum(), 1e-30f);
        if (shares.size() >= 16 && model.noise >= 0.015f &&
            shares.maxCoeff() < 2 * shares.minCoeff()) {
            d_shares = shares;
            d_squares = d_squares.rowwise().sum().eval();
        }
    }

    float length_variance(int64_t column) const override { return d_length_variance(column); }

private:
    static auto every_other(int64_t first) -> decltype(Eigen::seq(first, Eigen::indexing::last, 2))
    {
        return Eigen::seq(first, Eigen::indexing::last, 2);
    }

    bool starts_warm() const override { return true; }
    void restart(int64_t column) override { d_damped_mean.col(column) = mean.col(column); }

    void round() override
    {
        constexpr float damping = 0.9f;
        batch_row step;
        for (int64_t column = 0; column < batch; ++column) {
            step(column) = d_rounds[column] == 0 ? 1 : damping * d_pace(column);
        }
        // The rest of the variance is along s, and moves no z near its threshold.
        for (int64_t k = 0; k < d_spread.rows(); ++k) {
            const batch_row spread =
                d_model.points == nullptr
                    ? batch_row((step < 1).select((d_precision.row(k) + 2).inverse(),
                                                  variance.row(2 * k)))
                    : batch_row((variance.row(2 * k) + variance.row(2 * k + 1)) / 2);
            d_spread.row(k) += step * (spread - d_spread.row(k));
        }
        d_damped_mean += (mean - d_damped_mean).rowwise() * step;
        pass_over_rows(step.data());
        d_precision = d_precision.max(1e-9f);
        for (int64_t i = 0; i < mean.rows(); ++i) {
            evidence_precision.row(i) = d_precision.row(i / 2);
        }
        // The bound keeps an iteration that diverges finite.
        evidence = (d_damped_mean + evidence / evidence_precision).max(-1e6f).min(1e6f);
        apply_prior();
        if (d_model.points == nullptr) {
            follow_length(step);
        }
    }

    /// Leaves A^T slope in `evidence`, and the evidence's precision in d_precision.
    void pass_over_rows(const float* step)
    {
        const int64_t pairs = d_squares.rows();
        d_z_variance.resize(d_fitting ? pairs : stretch, batch);
        d_z_mean.resize(2 * d_z_variance.rows(), batch);
        d_length_curvature.setZero();
        const bool factored = d_shares.size() > 0;
        if (factored) {
            apply(d_shares, d_spread, d_mean_spread);
        }
        const float* spread = factored ? d_mean_spread.data() : d_spread.data();
        float* precision = factored ? d_summed_precision.data() : d_precision.data();
        for (int64_t first = 0; first < pairs; first += stretch) {
            const int64_t count = std::min(stretch, pairs - first);
            const auto rows = d_model.matrix.middleRows(2 * first, 2 * count);
            const auto squares = d_squares.middleRows(first, count);
            const int64_t kept = d_fitting ? first : 0;
            const auto z = rows_from(first, count, &d_z_mean(2 * kept, 0), &d_z_variance(kept, 0));
            float* slope = &d_slope(2 * first, 0);

            batch_product(rows, false, mean.data(), z.mean, false);
            batch_product(squares, false, spread, z.variance, false);
            kernels::diagonal_probit_step(z, step, slope, d_curvature.data(),
                                          d_length_curvature.data());
            batch_product(squares, true, d_curvature.data(), precision, first > 0);
            batch_product(rows, true, slope, evidence.data(), first > 0);
        }
        if (factored) {
            batch_product(d_shares, true, precision, d_precision.data(), false);
        }
    }

    /// With many rows, the signs fix the direction of s far better than its length. A diagonal
    /// precision cannot tell the two apart, and would take hundreds of rounds to find the length.
    /// So the move along s is made again, with the curvature that holds in that direction.
    void follow_length(const batch_row& step)
    {
        const batch_row squared_length = d_damped_mean.square().colwise().sum() + 1e-20f;
        const batch_row usual =
            (d_damped_mean.square() * variance).colwise().sum() / squared_length;
        const batch_row actual = (2 + d_length_curvature / squared_length).inverse();
        d_length_variance = (step < 1).select(actual.max(usual), usual);

        const batch_row gradient =
            (d_damped_mean * (mean - d_damped_mean) / variance).colwise().sum() / squared_length;
        const batch_row growth =
            (0.7f * step * (d_length_variance - usual) * gradient).max(-0.2f).min(0.2f);
        mean += d_damped_mean.rowwise() * growth;
        variance +=
            d_damped_mean.square().rowwise() * ((d_length_variance - usual) / squared_length);
        d_damped_mean.rowwise() *= 1 + growth;
    }

    verdict judge(int rounds, float moved, float doubt) const override
    {
        // In such noise it converges so fast that the next move would be far smaller.
        const float tolerance =
            d_model.points == nullptr
                ? 1e-3f * doubt
                : (d_shares.size() > 0 ? 1.3e-4f : 5e-5f) * static_cast<float>(mean.rows());
        const float slack = !d_model.provisional ? 1 : d_model.points == nullptr ? 10 : 30;
        if (rounds >= 2 && moved < slack * tolerance) {
            return verdict::converged;
        }
        return rounds >= 30 ? verdict::given_up : verdict::running;
    }

    fmatrix d_squares; ///< |A|^2, of the complex A. With d_shares, only its sum over each row.
    fmatrix d_shares;  ///< Empty, or one row that sums to 1.
    batch_rows d_mean_spread;
    batch_row d_summed_precision;
    batch_rows d_slope, d_curvature, d_damped_mean;
    batch_rows d_spread, d_precision; ///< A row for each complex unknown.
    batch_row d_length_curvature, d_length_variance;
};

} // namespace

std::unique_ptr<probit_solver> make_diagonal_ep(const probit_model& model)
{
    return std::make_unique<diagonal_ep>(model);
}

} // namespace gr::onebitmimo::core
