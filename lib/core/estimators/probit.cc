// SPDX-License-Identifier: GPL-3.0-or-later
// The estimators that use the exact likelihood of the signs, antenna by antenna: `ep` gives
// the posterior mean, and `map` the paper's maximum.
#include "core/checks.h"
#include "core/estimators/estimator.h"
#include "core/probit/ep.h"

namespace gr::onebitmimo::core {
namespace {

/// Relative to the signal at an antenna. Below these, single precision no longer converges.
constexpr double least_estimation_noise = 1e-6;
constexpr double least_newton_noise = 1e-4;

/// Stores each antenna's row of `h`, and the sum of its variances.
probit_solver::reader into(cmatrix& h, Eigen::ArrayXd& variances)
{
    return [&](int64_t antenna, const probit_solver& solved, int64_t column) {
        Eigen::Map<Eigen::ArrayXf>(reals(&h(antenna, 0)), 2 * h.cols()) = solved.mean.col(column);
        variances(antenna) = solved.variance.col(column).sum();
    };
}

class probit_estimator : public batch_estimator
{
public:
    probit_estimator(const estimator_setup& setup, bool maximum)
        : batch_estimator(maximum ? "map" : "ep", setup), d_maximum(maximum)
    {
        require_memory("this estimator", { 2 * setup.most_rows, 16 * batch, sizeof(float) });
    }

private:
    csi solve(const observations& y, const shared_symbols& x, const link_model& link,
              bool noise_is_given) override
    {
        const double deviation = std::sqrt(link.channel_power);
        const zmatrix a = deviation * to_double(*x);
        const cmatrix signs = y.signs().transpose();
        expectation_propagation solver({ a, link.noise_variance, least_estimation_noise, nullptr });
        if (!noise_is_given) {
            solver.fit_noise(signs);
        }
        csi result;
        result.adc_bits = 1;
        result.noise_variance =
            noise_is_given ? link.noise_variance : solver.model.noise_variance();
        result.h.resize(y.antennas, x->cols());
        Eigen::ArrayXd variances(y.antennas);
        result.unsettled = !solver.solve(signs, into(result.h, variances)).empty();
        double error = variances.sum() / static_cast<double>(result.h.size());

        // Only the signs of values near zero inform, so each of them weighs much.
        const double doubt = static_cast<double>(x->cols()) * link.channel_power * error;
        result.leverage = 0.5 * doubt / (doubt + result.noise_variance);

        if (d_maximum) {
            // The posterior mean and variance tell how good the maximum is.
            const cmatrix posterior_mean = result.h;
            const probit_model model(a, result.noise_variance, least_newton_noise, nullptr);
            result.unsettled |=
                !make_newton(model)
                     ->solve(signs, all_problems(y.antennas), into(result.h, variances))
                     .empty();
            error +=
                (result.h - posterior_mean).squaredNorm() / static_cast<double>(result.h.size());
            result.reliability = std::max(0.0f, flat(posterior_mean).dot(flat(result.h)) /
                                                    std::max(flat(result.h).squaredNorm(), 1e-30f));
        }
        result.h *= static_cast<float>(deviation);
        result.error_variance = link.channel_power * error;
        return result;
    }

    bool d_maximum;
};

} // namespace

std::unique_ptr<estimator> make_map(const estimator_setup& setup)
{
    return std::make_unique<probit_estimator>(setup, true);
}
std::unique_ptr<estimator> make_ep_estimator(const estimator_setup& setup)
{
    return std::make_unique<probit_estimator>(setup, false);
}

} // namespace gr::onebitmimo::core
