// SPDX-License-Identifier: GPL-3.0-or-later
// Diagonal expectation propagation for y = sign(A s + n): generalized approximate message passing
// (GAMP). It needs only products with A and with |A|^2, the squared magnitudes of A's entries.
//
// In real form, A is R x D and z = A s. `noise` is the variance of a real entry of n, and phi and
// Phi are the normal density and its integral. An iteration is, entry by entry:
//
//   output step   v = |A|^2 variance
//                 m = A mean - v slope                  (the cavity of z, by the Onsager term)
//                 t = y m / sqrt(v + noise),  w = phi(t) / Phi(t)
//                 slope = y w / sqrt(v + noise),  curvature = w (w + t) / (v + noise)
//   input step    cavity_precision = (|A|^2)^T curvature
//                 cavity_mean = mean + A^T slope / cavity_precision
//                 mean, variance = the moments of cavity x prior
//
// I and Q share one v, curvature and cavity_precision. The slope, the variance in the output step
// and the mean in the input step are damped. Each column of an array is an independent problem.
//
// In channel estimation `points` is null, and the prior is Gaussian with the precision 2 in each
// real entry. correct_radial_step() then speeds up the convergence of |s|.
#include "core/probit/solver.h"

namespace gr::onebitmimo::core {
namespace {

/// Pairs of rows that the output step takes at a time. More would leave the first-level cache.
constexpr int64_t gamp_block_pairs = 32;

class diagonal_ep : public probit_solver
{
public:
    diagonal_ep(const probit_model& model, bool screens)
        : probit_solver(model),
          d_screens(screens),
          d_abs2(model.matrix(every_other(0), every_other(0)).cwiseAbs2() +
                 model.matrix(every_other(0), every_other(1)).cwiseAbs2()),
          d_slope(batch_rows::Zero(model.rows(), batch)),
          d_curvature(gamp_block_pairs, batch),
          d_damped_mean(mean),
          d_damped_variance(batch_rows::Zero(d_abs2.cols(), batch)),
          d_precision(d_damped_variance)
    {
        // With many columns of similar power, and noise that hides the detail of the variances,
        // |A|^2 is replaced by the rank-one matrix (row's power) x (column's share). That saves a
        // fifth of the products. The limits are empirical: looser ones trade accuracy for time.
        constexpr int rank_one_min_columns = 16;
        constexpr float rank_one_min_noise = 0.015f; // An SNR of 15 dB.
        constexpr int rank_one_max_power_ratio = 2;
        constexpr float min_divisor = 1e-30f;

        const fmatrix shares = d_abs2.colwise().sum() / std::max(d_abs2.sum(), min_divisor);
        if (shares.size() >= rank_one_min_columns && model.noise >= rank_one_min_noise &&
            shares.maxCoeff() < rank_one_max_power_ratio * shares.minCoeff()) {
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
        // The largest step after the first. Empirical: a larger one oscillates more often, and a
        // smaller one takes more iterations.
        constexpr float damping = 0.9f;
        // These keep an unobserved unknown, and an iteration that diverges, finite.
        constexpr float min_cavity_precision = 1e-9f;
        constexpr float max_cavity_mean = 1e6f;

        batch_row step;
        for (int64_t column = 0; column < batch; ++column) {
            step(column) = d_iterations[column] == 0 ? 1 : damping * d_damping(column);
        }
        // With the Gaussian prior, the radial part that correct_radial_step() adds to `variance` is
        // left out: a change of |s| hardly moves a z that is near its threshold of 0.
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
        d_precision = d_precision.max(min_cavity_precision);
        for (int64_t i = 0; i < mean.rows(); ++i) {
            cavity_precision.row(i) = d_precision.row(i / 2);
        }
        cavity_mean = (d_damped_mean + cavity_mean / cavity_precision)
                          .max(-max_cavity_mean)
                          .min(max_cavity_mean);
        apply_prior();
        if (d_model.points == nullptr) {
            correct_radial_step(step);
        }
    }

    /// Leaves A^T slope in cavity_mean, and (|A|^2)^T curvature in d_precision.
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

            batch_product(rows, /*transposed=*/false, mean.data(), z.mean, /*accumulate=*/false);
            batch_product(abs2, /*transposed=*/false, s_variance, z.variance, /*accumulate=*/false);
            kernels::diagonal_probit_step(z, step, slope, d_curvature.data(),
                                          d_radial_curvature.data());
            batch_product(abs2, /*transposed=*/true, d_curvature.data(), precision,
                          /*accumulate=*/first > 0);
            batch_product(rows, /*transposed=*/true, slope, cavity_mean.data(),
                          /*accumulate=*/first > 0);
        }
        if (rank_one) {
            batch_product(d_column_shares, /*transposed=*/true, precision, d_precision.data(),
                          /*accumulate=*/false);
        }
    }

    /// A heuristic Newton step on the norm of s. With many rows, the signs fix the direction of s
    /// far better than its norm. A diagonal precision cannot tell the two apart, and would take
    /// hundreds of iterations to find the norm. With u the damped mean, the variance along u is
    ///
    ///   diagonal_variance  = sum_k u_k^2 variance_k / |u|^2          as GAMP has it
    ///   curvature_variance = 1 / (2 + sum_i w (w + t) t^2 / |u|^2)   from the log-posterior.
    ///
    /// If the second is larger, the difference is added to the variance along u, and the mean moves
    /// further along u by that difference times the gradient.
    void correct_radial_step(const batch_row& step)
    {
        // The damping of this step, and the largest relative change of the norm in one iteration.
        // Both are empirical: larger values reach the norm sooner, but can overshoot.
        constexpr float radial_damping = 0.7f;
        constexpr float max_growth = 0.2f;
        constexpr float min_squared_norm = 1e-20f; // The mean starts at 0.

        const batch_row squared_norm = d_damped_mean.square().colwise().sum() + min_squared_norm;
        const batch_row diagonal_variance =
            (d_damped_mean.square() * variance).colwise().sum() / squared_norm;
        const batch_row curvature_variance = (2 + d_radial_curvature / squared_norm).inverse();
        d_radial_variance =
            (step < 1).select(curvature_variance.max(diagonal_variance), diagonal_variance);

        const batch_row gradient =
            (d_damped_mean * (mean - d_damped_mean) / variance).colwise().sum() / squared_norm;
        const batch_row growth =
            (radial_damping * step * (d_radial_variance - diagonal_variance) * gradient)
                .max(-max_growth)
                .min(max_growth);
        mean += d_damped_mean.rowwise() * growth;
        variance += d_damped_mean.square().rowwise() *
                    ((d_radial_variance - diagonal_variance) / squared_norm);
        d_damped_mean.rowwise() *= 1 + growth;
    }

    status check_convergence(int iterations, float squared_move,
                             float total_variance) const override
    {
        // Tolerances on the squared move, all empirical: larger ones save iterations and lose
        // accuracy. That of estimation is relative to the posterior's variance, and those of
        // detection are for each real unknown. At the noise that the rank-one |A|^2 requires, GAMP
        // converges so fast that the next move would be far smaller, which allows a looser one.
        constexpr float estimation_tolerance = 1e-3f;
        constexpr float detection_tolerance = 5e-5f;
        constexpr float rank_one_tolerance = 1.3e-4f;
        // Factors on the tolerance for a provisional result.
        constexpr int estimation_slack = 10;
        constexpr int detection_slack = 30;
        // The first move can be small merely because of a warm start. A higher maximum would delay
        // the change to a more robust variant.
        constexpr int min_iterations = 2;
        constexpr int max_iterations = 30;

        const float tolerance =
            d_model.points == nullptr
                ? estimation_tolerance * total_variance
                : (d_column_shares.size() > 0 ? rank_one_tolerance : detection_tolerance) *
                      static_cast<float>(mean.rows());
        const float slack = !d_model.provisional && !d_screens ? 1
                            : d_model.points == nullptr        ? estimation_slack
                                                               : detection_slack;
        if (iterations >= min_iterations && squared_move < slack * tolerance) {
            return status::converged;
        }
        return iterations >= max_iterations ? status::failed : status::running;
    }

    bool d_screens;
    fmatrix d_abs2; ///< |A|^2 of the complex A (R/2 x D/2). If rank one, only its row sums.
    fmatrix d_column_shares;        ///< If rank one, a row that sums to 1. Otherwise empty.
    batch_rows d_weighted_variance; ///< If rank one: d_column_shares d_damped_variance.
    batch_row d_summed_precision;   ///< If rank one: (row sums)^T curvature.
    batch_rows d_slope, d_curvature, d_damped_mean;
    batch_rows d_damped_variance, d_precision; ///< A row for each complex unknown.
    batch_row d_radial_curvature, d_radial_variance;
};

} // namespace

std::unique_ptr<probit_solver> make_diagonal_ep(const probit_model& model)
{
    return std::make_unique<diagonal_ep>(model, /*screens=*/false);
}

std::unique_ptr<probit_solver> make_screening_ep(const probit_model& model)
{
    return std::make_unique<diagonal_ep>(model, /*screens=*/true);
}

} // namespace gr::onebitmimo::core
