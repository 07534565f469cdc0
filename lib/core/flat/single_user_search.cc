// SPDX-License-Identifier: GPL-3.0-or-later
// Evaluates the likelihood of each constellation point for a batch of received vectors at a time.
#include "core/flat/single_user_search.h"
#include "core/probit/solver.h"

namespace gr::onebitmimo::core {
namespace {

struct search_result {
    std::vector<int64_t> labels;
    double log_likelihood = 0; ///< Of all rows, given those labels.
};

search_result search_points(const input_intervals& y, const single_user_channel& channel,
                            const constellation& modulation)
{
    // Relative to the signal. Nothing iterates, so the floor need only keep the intervals finite.
    constexpr double min_noise = 1e-9;
    const probit_model model(channel.h, /*noise_variance=*/0, min_noise, &modulation,
                             /*has_intervals=*/true);
    const auto for_i_and_q = [&](const Eigen::ArrayXd& variances) -> Eigen::ArrayXf {
        return (variances / (2 * model.power))
            .cast<float>()
            .transpose()
            .replicate<2, 1>()
            .reshaped();
    };
    const batch_rows noise =
        for_i_and_q(channel.noise_variances).max(model.noise).replicate<1, batch>();
    const Eigen::ArrayXf errors = for_i_and_q(channel.error_variances);

    const int64_t vectors = y.low.rows();
    search_result result{ std::vector<int64_t>(vectors) };
    batch_rows low = noise, high = noise, mean = noise, variance = noise;
    const kernels::interval_rows z{ static_cast<size_t>(model.rows()), low.data(), high.data(),
                                    noise.data() };
    for (int64_t first = 0; first < vectors; first += batch) {
        for (int64_t column = 0; column < batch; ++column) {
            model.load_intervals(y, std::min(first + column, vectors - 1), column, low, high);
        }
        batch_row best = batch_row::Constant(-HUGE_VALF);
        for (int64_t label = 0; label < modulation.order(); ++label) {
            const cfloat x = modulation.points()[label];
            for (int64_t row = 0; row < model.rows(); ++row) {
                mean.row(row) = model.matrix(row, 0) * x.real() + model.matrix(row, 1) * x.imag();
                variance.row(row) = errors(row) * std::norm(x);
            }
            batch_row sums;
            kernels::interval_log_likelihoods(z, mean.data(), variance.data(), sums.data());
            for (int64_t column = 0; column < std::min(batch, vectors - first); ++column) {
                if (sums(column) > best(column)) {
                    best(column) = sums(column);
                    result.labels[first + column] = label;
                }
            }
        }
        result.log_likelihood += best.head(std::min(batch, vectors - first)).cast<double>().sum();
    }
    return result;
}

} // namespace

std::vector<int64_t> most_likely_labels(const input_intervals& y,
                                        const single_user_channel& channel,
                                        double unexplained_variance,
                                        const constellation& modulation)
{
    if (unexplained_variance <= 0) {
        return search_points(y, channel, modulation).labels;
    }
    const auto& [h, noise, errors] = channel;
    const search_result as_noise =
        search_points(y, { h, noise + unexplained_variance, errors }, modulation);
    const search_result as_error =
        search_points(y, { h, noise, errors + unexplained_variance }, modulation);
    return (as_error.log_likelihood > as_noise.log_likelihood ? as_error : as_noise).labels;
}

} // namespace gr::onebitmimo::core
