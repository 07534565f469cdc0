// SPDX-License-Identifier: GPL-3.0-or-later
// The estimators that use the exact likelihood of the signs, antenna by antenna: `ep` gives
// the posterior mean, and `map` the paper's maximum.
#include "core/flat/bayesian_estimator.h"
#include "core/numerics/checks.h"
#include "core/probit/ep.h"

namespace gr::onebitmimo::core {
namespace {

/// Relative to the signal at an antenna. Below these, single precision no longer converges.
constexpr double min_estimation_noise = 1e-6;
constexpr double min_newton_noise = 1e-4;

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

/// From each row's sum of the error variances that can change a sign, the sum that acts as noise.
/// Beside a dominant user, most rows show only its quadrant. The few that are known better then
/// carry the other users, so the mean is a harmonic one. With two users they are too few.
double effective_error_variance(const csi& estimate, const Eigen::ArrayXd& row_variances,
                                double min_noise, int64_t rows)
{
    // A dead antenna's row is unknown, and harmless.
    const Eigen::ArrayXd live = (estimate.h.rowwise().squaredNorm().array() > 0).cast<double>();
    if (!live.any()) {
        return 0;
    }
    const double noise = std::max(estimate.noise_variance, min_noise);
    const Eigen::ArrayXd powers = to_double(estimate.h).cwiseAbs2().colwise().sum();
    const double mean = (live * row_variances).sum() / live.sum();
    if (powers.size() <= 2 || powers.maxCoeff() < 0.6 * powers.sum()) {
        return mean;
    }
    const double harmonic =
        std::max(live.sum() / (live / (row_variances + noise)).sum() - noise, 0.0);
    // Few pilots leave no row that is known well.
    const double harmonic_weight = std::clamp(
        static_cast<double>(rows) / static_cast<double>(powers.size()) / 2 - 1, 0.0, 1.0);
    return harmonic_weight * harmonic + (1 - harmonic_weight) * mean;
}

double remaining_share(double part, double whole)
{
    return std::fmax(std::fmin(1 - part / whole, 1), 0);
}

class probit_estimator : public bayesian_estimator
{
public:
    probit_estimator(const receiver_setup& setup, bool maximum)
        : bayesian_estimator(maximum ? "map" : "ep", setup), d_is_map(maximum)
    {
        require_memory("this estimator",
                       { 2 * setup.max_known_symbols(), 16 * batch, sizeof(float) });
    }

private:
    posterior solve(const observations& y, const shared_symbols& x,
                    const assumptions& link) override
    {
        const cmatrix signs = transposed(y.signs());
        expectation_propagation solver({ scaled_symbols(*x, link.powers), link.noise_variance,
                                         min_estimation_noise, nullptr });
        solver.model.provisional = link.provisional;
        if (!link.noise_is_given) {
            solver.fit_noise(signs);
        } else if (const float given_noise = solver.model.noise;
                   link.has_decisions && given_noise < 0.005f) {
            // With so little noise, the signs of a wrong decision would bend the whole row.
            solver.fit_noise(signs);
            solver.model.noise = std::max(solver.model.noise, given_noise);
        }
        csi result;
        result.noise_variance =
            link.noise_is_given ? link.noise_variance : solver.model.noise_variance();
        result.h.resize(y.antennas, x->cols());
        matrix<double> variances(y.antennas, x->cols());
        d_tangential_variances.resize(y.antennas);
        const auto read = [&](int64_t antenna, const probit_solver& solved, int64_t column) {
            store_row(solved, column, link.powers, &result.h(antenna, 0));
            for (int64_t k = 0; k < x->cols(); ++k) {
                variances(antenna, k) =
                    link.powers(k) * solved.variance.col(column).segment(2 * k, 2).sum();
            }
            const float squared_norm = solved.mean.col(column).square().sum();
            const double radial_part = solved.radial_variance(column) *
                                       result.h.row(antenna).cast<cdouble>().squaredNorm() /
                                       std::max(squared_norm, 1e-30f);
            d_tangential_variances(antenna) =
                std::max(variances.row(antenna).sum() - radial_part, 0.0);
        };
        // With decisions, the last call was for the same frame.
        warm_start start;
        if (link.has_decisions && d_previous.means.size() > 0) {
            start = { d_previous.means * link.powers.rsqrt().cast<float>().matrix().asDiagonal(),
                      d_previous.variances * static_cast<float>(d_previous_rows) /
                          static_cast<float>(y.rows) };
        }
        result.unconverged =
            !solver.solve(signs, read, start.means.size() > 0 ? &start : nullptr).empty();
        d_previous = { result.h, (d_tangential_variances / (2 * link.powers.sum())).cast<float>() };
        d_previous_rows = y.rows;
        d_min_noise = solver.model.min_noise * solver.model.power;
        const double effective_variance =
            effective_error_variance(result, d_tangential_variances, d_min_noise, y.rows);
        result.length_share =
            remaining_share(effective_variance, variances.sum() / static_cast<double>(y.antennas));
        return { std::move(result), variances.colwise().mean() };
    }

    void finalize(const observations& y, const cmatrix& x, csi& estimate) override
    {
        if (!d_is_map) {
            return;
        }
        const zmatrix posterior_mean = to_double(estimate.h);
        const probit_model model(scaled_symbols(x, estimate.user_powers), estimate.noise_variance,
                                 min_newton_noise, nullptr);
        const auto read = [&](int64_t antenna, const probit_solver& solved, int64_t column) {
            store_row(solved, column, estimate.user_powers, &estimate.h(antenna, 0));
        };
        estimate.unconverged |= !make_newton(model)
                                     ->solve(transposed(y.signs()), all_problems(y.antennas), read)
                                     .empty();

        // The posterior mean and variance tell how good the maximum is.
        const zmatrix maximum = to_double(estimate.h);
        estimate.error_variance += (maximum - posterior_mean).cwiseAbs2().mean();
        estimate.reliability = std::max(0.0, flat(posterior_mean).dot(flat(maximum)) /
                                                 std::max(flat(maximum).squaredNorm(), 1e-100));

        // Each row shrinks by a factor of its own, which changes no sign.
        const Eigen::VectorXd factors =
            posterior_mean.cwiseProduct(maximum.conjugate()).real().rowwise().sum().array() /
            maximum.rowwise().squaredNorm().array().max(1e-100);
        const Eigen::ArrayXd direction_errors =
            (posterior_mean - factors.asDiagonal() * maximum).rowwise().squaredNorm();
        const double effective_variance = effective_error_variance(
            estimate, d_tangential_variances + direction_errors, d_min_noise, y.rows);
        const double shrinkage = std::pow(1 - estimate.reliability, 2) * maximum.cwiseAbs2().mean();
        estimate.length_share =
            remaining_share(effective_variance / static_cast<double>(x.cols()) + shrinkage,
                            estimate.error_variance);
    }

    Eigen::ArrayXd d_tangential_variances; ///< Of the last posterior.
    warm_start d_previous;
    int64_t d_previous_rows = 0;
    double d_min_noise = 0;
    bool d_is_map;
};

} // namespace

std::unique_ptr<flat_estimator> make_flat_map(const receiver_setup& setup)
{
    return std::make_unique<probit_estimator>(setup, true);
}
std::unique_ptr<flat_estimator> make_flat_ep_estimator(const receiver_setup& setup)
{
    return std::make_unique<probit_estimator>(setup, false);
}

} // namespace gr::onebitmimo::core
