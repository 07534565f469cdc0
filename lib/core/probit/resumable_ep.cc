// SPDX-License-Identifier: GPL-3.0-or-later
// The two halves of an iteration of full EP, on all batches of problems. Problem p is in column
// p mod batch of batch p / batch. The columns that are left over repeat the last problem.
#include "core/probit/resumable_ep.h"

namespace gr::onebitmimo::core {

resumable_ep::resumable_ep(const zmatrix& a, const input_intervals& y,
                           const Eigen::ArrayXd& noise_variances)
    : d_model(a, /*noise_variance=*/0, /*min_noise=*/0, /*points=*/nullptr, /*has_intervals=*/true),
      d_joint(d_model.matrix, /*is_real_form=*/true)
{
    const int64_t problems = y.low.rows();
    const batch_rows zeros = batch_rows::Zero(d_model.rows(), batch);
    for (int64_t first = 0; first < problems; first += batch) {
        batch_state state{ zeros, zeros, zeros, zeros, zeros, zeros, zeros };
        batch_row noise;
        for (int64_t column = 0; column < batch; ++column) {
            const int64_t problem = std::min(first + column, problems - 1);
            d_model.load_intervals(y, problem, column, state.low, state.high);
            d_model.set_noise_variance(noise_variances(problem));
            noise(column) = d_model.noise;
        }
        state.noise.rowwise() = noise;
        d_batches.push_back(std::move(state));
    }
}

gaussian_entries resumable_ep::posterior(const gaussian_entries& prior,
                                         Eigen::ArrayXd* radial_variances)
{
    const int64_t problems = prior.means.rows();
    const int64_t unknowns = d_model.unknowns();
    gaussian_entries result = prior;
    batch_rows precision(unknowns, batch);
    batch_rows mean;
    int64_t first = 0;
    for (batch_state& state : d_batches) {
        apply_transposed(d_model.matrix, state.site_shift, mean);
        for (int64_t column = 0; column < batch; ++column) {
            const int64_t problem = std::min(first + column, problems - 1);
            for (int64_t i = 0; i < unknowns; ++i) {
                precision(i, column) = static_cast<float>(2 / prior.variances(problem, i / 2));
                mean(i, column) +=
                    precision(i, column) * static_cast<float>(reals(&prior.means(problem, 0))[i]);
            }
        }
        d_joint.set_row_precisions(state.site_precision);
        d_joint.solve(precision, mean);
        d_joint.row_variances(state.z_variance);
        apply(d_model.matrix, mean, state.z_mean);
        for (int64_t column = 0; column < std::min(batch, problems - first); ++column) {
            for (int64_t k = 0; k < unknowns / 2; ++k) {
                result.means(first + column, k) = { mean(2 * k, column), mean(2 * k + 1, column) };
                result.variances(first + column, k) =
                    d_joint.variances().col(column).segment(2 * k, 2).sum();
            }
            if (radial_variances != nullptr) {
                (*radial_variances)(first + column) =
                    d_joint.variance_along(mean.col(column).matrix().normalized(), column);
            }
        }
        first += batch;
    }
    return result;
}

void resumable_ep::update_sites(float step)
{
    const batch_row steps = batch_row::Constant(step);
    for (batch_state& state : d_batches) {
        kernels::full_interval_step({ static_cast<size_t>(d_model.rows()), state.low.data(),
                                      state.high.data(), state.noise.data() },
                                    steps.data(), state.z_mean.data(), state.z_variance.data(),
                                    state.site_precision.data(), state.site_shift.data());
    }
}

} // namespace gr::onebitmimo::core
