// SPDX-License-Identifier: GPL-3.0-or-later
// The maximum a posteriori (MAP) estimate of s from y = sign(A s + n), by Newton's method.
//
// In the real form of solver.h (A is R x D, and s has the prior N(0, I / 2)), with
// t = y (A s) / sqrt(noise) and w = phi(t) / Phi(t) taken entry by entry:
//
//   objective   f = sum_i ln Phi(t_i) - |s|^2
//   gradient    g = A^T (y w) / sqrt(noise) - 2 s
//   step        s += (A^T diag(w (w + t) / noise) A + 2 I)^-1 g
//
// A step that lowers f is halved. Since f is concave, the method finds the maximum for which Risi,
// Persson and Larsson ("Massive MIMO with 1-bit ADC", arXiv:1404.7736) search a grid.
//
// Here phi and Phi are the normal density and its integral, and `noise` is the variance of a real
// entry of n. Each column of an array is an independent problem.
#include "core/probit/joint_gaussian.h"

namespace gr::onebitmimo::core {
namespace {

class newton : public probit_solver
{
public:
    explicit newton(const probit_model& model)
        : probit_solver(model),
          d_joint(model.matrix, /*is_real_form=*/true),
          d_accepted_mean(mean),
          d_slope(d_model.rows(), batch),
          d_curvature(d_model.rows(), batch)
    {
        d_accepted_objective.setZero();
    }

private:
    void reset_column(int64_t column) override
    {
        d_accepted_objective(column) = -std::numeric_limits<float>::infinity();
    }

    void iterate() override
    {
        // The relative fall of the (negative) objective that counts as rounding. With less,
        // rounding would trigger backtracking near the maximum. With more, real overshoots would
        // pass.
        constexpr float objective_tolerance = 1e-4f;

        // Backtracking takes the place of damping.
        d_damping.setOnes();
        const batch_rows scaled_y = unpacked_signs() / std::sqrt(d_model.noise);
        batch_rows t;
        apply(d_model.matrix, mean, t);
        t *= scaled_y;
        kernels::probit_slopes(t.data(), t.size(), d_slope.data(), d_curvature.data());
        kernels::log_normal_cdf(t.data(), t.size(), t.data());
        const batch_row objective = t.colwise().sum() - mean.square().colwise().sum();

        batch_rows step;
        apply_transposed(d_model.matrix, scaled_y * d_slope, step);
        step -= 2 * mean;
        d_joint.set_row_precisions(d_curvature * scaled_y.square());
        d_joint.solve(batch_rows::Constant(mean.rows(), batch, 2), step);
        for (int64_t column = 0; column < batch; ++column) {
            // Backtrack half way to the last accepted point.
            if (objective(column) < d_accepted_objective(column) * (1 + objective_tolerance) ||
                !step.col(column).allFinite()) {
                mean.col(column) = (mean.col(column) + d_accepted_mean.col(column)) / 2;
                continue;
            }
            d_accepted_objective(column) = objective(column);
            d_accepted_mean.col(column) = mean.col(column);
            mean.col(column) += step.col(column);
        }
    }

    status check_convergence(int iterations, float squared_move,
                             float /*total_variance*/) const override
    {
        // Tolerances on the squared step. The first scales with the noise, as the width of the
        // likelihood's edges does. Rounding can keep the steps above it, so the last iteration
        // accepts a looser one. Smaller tolerances, or a higher limit, cost time for little change
        // of s.
        constexpr float tolerance = 1e-7f;
        constexpr float final_tolerance = 1e-4f;
        constexpr int max_iterations = 50;

        const bool last = iterations >= max_iterations;
        if (squared_move < (last ? final_tolerance : tolerance * std::min(1.0f, d_model.noise))) {
            return status::converged;
        }
        return last ? status::failed : status::running;
    }

    joint_gaussian d_joint;
    batch_rows d_accepted_mean, d_slope, d_curvature; ///< The last two are w and w (w + t).
    batch_row d_accepted_objective;
};

} // namespace

std::unique_ptr<probit_solver> make_newton(const probit_model& model)
{
    return std::make_unique<newton>(model);
}

} // namespace gr::onebitmimo::core
