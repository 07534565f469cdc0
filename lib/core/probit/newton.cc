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
          d_accepted(mean),
          d_first(d_model.rows(), batch),
          d_second(d_model.rows(), batch)
    {
        d_best.setZero();
    }

private:
    void restart(int64_t column) override
    {
        d_best(column) = -std::numeric_limits<float>::infinity();
    }

    void round() override
    {
        d_pace.setOnes(); // The line search below does that job.
        const batch_rows scaled_y = y_values() / std::sqrt(d_model.noise);
        batch_rows t;
        apply(d_model.matrix, mean, t);
        t *= scaled_y;
        kernels::probit_slopes(t.data(), t.size(), d_first.data(), d_second.data());
        kernels::log_normal_cdf(t.data(), t.size(), t.data());
        const batch_row objective = t.colwise().sum() - mean.square().colwise().sum();

        batch_rows step;
        apply_transposed(d_model.matrix, scaled_y * d_first, step);
        step -= 2 * mean;
        d_joint.set_row_precisions(d_second * scaled_y.square());
        d_joint.solve(batch_rows::Constant(mean.rows(), batch, 2), step);
        for (int64_t column = 0; column < batch; ++column) {
            // After a step that went downhill by more than rounding, go back half way.
            if (objective(column) < d_best(column) * (1 + 1e-4f) || !step.col(column).allFinite()) {
                mean.col(column) = (mean.col(column) + d_accepted.col(column)) / 2;
                continue;
            }
            d_best(column) = objective(column);
            d_accepted.col(column) = mean.col(column);
            mean.col(column) += step.col(column);
        }
    }

    verdict judge(int rounds, float moved, float /*doubt*/) const override
    {
        // Rounding can keep the steps from ever getting as small as they should.
        const bool last = rounds >= 50;
        if (moved < (last ? 1e-4f : 1e-7f * std::min(1.0f, d_model.noise))) {
            return verdict::converged;
        }
        return last ? verdict::given_up : verdict::running;
    }

    joint_gaussian d_joint;
    batch_rows d_accepted, d_first, d_second;
    batch_row d_best;
};

} // namespace

std::unique_ptr<probit_solver> make_newton(const probit_model& model)
{
    return std::make_unique<newton>(model);
}

} // namespace gr::onebitmimo::core
