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

/// The solvers work on a row of H over the users' deviations.
zmatrix scaled_symbols(const cmatrix& x, const Eigen::ArrayXd& powers)
{
    return to_double(x) * powers.sqrt().matrix().asDiagonal();
}

void store_row(const probit_solver& solved, int64_t column, const Eigen::ArrayXd& powers,
               cfloat* row)
{
    for (int64_t k = 0; k < powers.size(); ++k) {
        row[k] = cfloat(solved.mean(2 * k, column), solved.mean(2 * k + 1, column)) *
                 static_cast<float>(std::sqrt(powers(k)));
    }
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
    bool models_signs() const override { return true; }

    posterior solve(const observations& y, const shared_symbols& x,
                    const assumptions& link) override
    {
        const cmatrix signs = y.signs().transpose();
        expectation_propagation solver({ scaled_symbols(*x, link.powers), link.noise_variance,
                                         least_estimation_noise, nullptr });
        if (!link.noise_is_given) {
            solver.fit_noise(signs);
        }
        csi result;
        result.noise_variance =
            link.noise_is_given ? link.noise_variance : solver.model.noise_variance();
        result.h.resize(y.antennas, x->cols());
        matrix<double> variances(y.antennas, x->cols());
        Eigen::ArrayXd of_lengths(y.antennas);
        const auto read = [&](int64_t antenna, const probit_solver& solved, int64_t column) {
            store_row(solved, column, link.powers, &result.h(antenna, 0));
            for (int64_t k = 0; k < x->cols(); ++k) {
                variances(antenna, k) =
                    link.powers(k) * solved.variance.col(column).segment(2 * k, 2).sum();
            }
            // Of a dead antenna nothing is known, and nothing need be.
            const float length = solved.mean.col(column).square().sum();
            of_lengths(antenna) =
                length > 0 ? solved.length_variance(column) *
                                 result.h.row(antenna).cast<cdouble>().squaredNorm() / length
                           : variances.row(antenna).sum();
        };
        result.unsettled = !solver.solve(signs, read).empty();
        result.length_share = std::fmin(of_lengths.sum() / variances.sum(), 0.99);

        // Only the signs of values near zero inform, so each of them weighs much.
        const double doubt =
            (1 - result.length_share) * variances.sum() / static_cast<double>(y.antennas);
        result.leverage = 0.5 * doubt / (doubt + result.noise_variance);
        return { std::move(result), variances.colwise().mean() };
    }

    void conclude(const observations& y, const cmatrix& x, csi& estimate) override
    {
        if (!d_maximum) {
            return;
        }
        const zmatrix posterior_mean = to_double(estimate.h);
        const probit_model model(scaled_symbols(x, estimate.user_powers), estimate.noise_variance,
                                 least_newton_noise, nullptr);
        const auto read = [&](int64_t antenna, const probit_solver& solved, int64_t column) {
            store_row(solved, column, estimate.user_powers, &estimate.h(antenna, 0));
        };
        estimate.unsettled |= !make_newton(model)
                                   ->solve(y.signs().transpose(), all_problems(y.antennas), read)
                                   .empty();

        // The posterior mean and variance tell how good the maximum is.
        const zmatrix maximum = to_double(estimate.h);
        const double of_lengths = estimate.length_share * estimate.error_variance;
        estimate.error_variance += (maximum - posterior_mean).cwiseAbs2().mean();
        estimate.length_share = std::fmin(of_lengths / estimate.error_variance, 0.99);
        estimate.reliability = std::max(0.0, flat(posterior_mean).dot(flat(maximum)) /
                                                 std::max(flat(maximum).squaredNorm(), 1e-100));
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
