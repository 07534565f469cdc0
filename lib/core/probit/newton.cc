// SPDX-License-Identifier: GPL-3.0-or-later
// A probit likelihood times a Gaussian prior is log-concave, so Newton's method finds the
// maximum for which the paper searches a grid.
#include "core/probit/joint_gaussian.h"

namespace gr::onebitmimo::core {
namespace {

class newton : public probit_solver
{
public:
    explicit newton(const probit_model& model)
        : probit_solver(model),
          d_joint(model.matrix),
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
        d_damping.setOnes(); // The line search below does that job.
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
            // After a step that went downhill by more than rounding, go back half way.
            if (objective(column) < d_accepted_objective(column) * (1 + 1e-4f) ||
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
        // Rounding can keep the steps from ever getting as small as they should.
        const bool last = iterations >= 50;
        if (squared_move < (last ? 1e-4f : 1e-7f * std::min(1.0f, d_model.noise))) {
            return status::converged;
        }
        return last ? status::failed : status::running;
    }

    joint_gaussian d_joint;
    batch_rows d_accepted_mean, d_slope, d_curvature;
    batch_row d_accepted_objective;
};

} // namespace

std::unique_ptr<probit_solver> make_newton(const probit_model& model)
{
    return std::make_unique<newton>(model);
}

} // namespace gr::onebitmimo::core
