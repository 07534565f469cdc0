// SPDX-License-Identifier: GPL-3.0-or-later
// The channel estimators that use the exact (probit) likelihood of signs.
//
// Each antenna's row h (K x 1) of H (M x K) is a separate problem: y = sign(X h + n), with the
// known symbols X (N x K) and the prior h_k ~ CN(0, P_k). The solvers work on s = P^-1/2 h, with
// A = X P^1/2.
//
//   ep    The posterior mean of h, by expectation propagation (EP, probit/ep.h).
//   map   The posterior's maximum, by Newton's method (probit/newton.cc), as defined by Risi,
//         Persson and Larsson (arXiv:1404.7736). EP runs first, and gives its error statistics.
//
// The error of a row has a radial part, along the row, and a tangential part. The radial part
// changes no sign, so detectors should not count it as noise. csi::length_share is the share of the
// error variance that they leave out.
//
// `ep` also serves other ADCs, whose samples are intervals. Their thresholds show the length of a
// row, so all of its error counts as noise.
#include "core/flat/bayesian_estimator.h"
#include "core/flat/tangential_error.h"
#include "core/numerics/checks.h"
#include "core/probit/ep.h"

namespace gr::onebitmimo::core {
namespace {

/// Floors on sigma^2 for EP and for Newton's method, relative to the signal at an antenna. Below
/// them single precision no longer converges, and higher ones would misstate a high SNR.
constexpr double min_estimation_noise = 1e-6;
constexpr double min_newton_noise = 1e-4;

/// A = X P^1/2.
zmatrix scaled_symbols(const cmatrix& x, const Eigen::ArrayXd& powers)
{
    return to_double(x) * powers.sqrt().matrix().asDiagonal();
}

/// Writes h = P^1/2 s from a column of the solver's `mean`.
void store_row(const probit_solver& solved, int64_t column, const Eigen::ArrayXd& powers,
               cfloat* row)
{
    for (int64_t k = 0; k < powers.size(); ++k) {
        row[k] = cfloat(solved.mean(2 * k, column), solved.mean(2 * k + 1, column)) *
                 static_cast<float>(std::sqrt(powers(k)));
    }
}

class probit_estimator : public bayesian_estimator
{
public:
    probit_estimator(const receiver_setup& setup, bool is_map)
        : bayesian_estimator(is_map ? "map" : "ep", setup), d_is_map(is_map)
    {
        // An allowance for the solvers' arrays that have a batch of floats for each real row of A.
        constexpr int solver_arrays = 16;
        require_memory("this estimator",
                       { 2 * setup.max_known_symbols(), solver_arrays * batch, sizeof(float) });
    }

private:
    posterior solve(const observations& y, const shared_symbols& x,
                    const assumptions& assumed) override
    {
        // Below this noise (an SNR of 20 dB), the signs of one wrong decision would bias the whole
        // row. A decision-directed pass then fits the noise, which absorbs such errors. Empirical:
        // a higher limit spends that fit on links that do not need it. Finer ADCs show wrong
        // decisions at any SNR, and always get the fit.
        constexpr float low_noise = 0.005f;

        const adc_model adc = d_is_map ? adc_model::of_signs() : likelihood_adc(assumed);
        const bool has_intervals = !adc.outputs_signs();
        const probit_samples samples =
            has_intervals
                ? probit_samples{ /*signs=*/{}, input_intervals::of(transposed(y.samples()), adc) }
                : probit_samples{ transposed(y.signs()) };
        expectation_propagation solver({ scaled_symbols(*x, assumed.powers), assumed.noise_variance,
                                         min_estimation_noise, /*points=*/nullptr, has_intervals });
        solver.model.provisional = assumed.provisional;
        if (!assumed.noise_is_given) {
            solver.fit_noise(samples);
        } else if (const float given_noise = solver.model.noise;
                   assumed.has_decisions && (given_noise < low_noise || has_intervals)) {
            solver.fit_noise(samples);
            solver.model.noise = std::max(solver.model.noise, given_noise);
        }
        csi result;
        result.noise_variance =
            assumed.noise_is_given ? assumed.noise_variance : solver.model.noise_variance();
        result.likelihood_noise = solver.model.noise_variance();
        result.h.resize(y.antennas, x->cols());
        matrix<double> variances(y.antennas, x->cols());
        d_tangential_variances.resize(y.antennas);
        const auto read = [&](int64_t antenna, const probit_solver& solved, int64_t column) {
            store_row(solved, column, assumed.powers, &result.h(antenna, 0));
            for (int64_t k = 0; k < x->cols(); ++k) {
                variances(antenna, k) =
                    assumed.powers(k) * solved.variance.col(column).segment(2 * k, 2).sum();
            }
            d_tangential_variances(antenna) =
                tangential_variance(variances.row(antenna).sum(), solved.radial_variance(column),
                                    result.h.row(antenna).cast<cdouble>().squaredNorm(),
                                    solved.mean.col(column).square().sum());
        };
        // A decision-directed pass starts from the previous call, which was for the same frame. The
        // variances are taken to fall as 1 / N.
        warm_start start;
        if (assumed.has_decisions && d_previous.means.size() > 0) {
            start = { d_previous.means * assumed.powers.rsqrt().cast<float>().matrix().asDiagonal(),
                      d_previous.variances * static_cast<float>(d_previous_rows) /
                          static_cast<float>(y.rows) };
        }
        result.unconverged =
            !solver.solve(samples, read, start.means.size() > 0 ? &start : nullptr).empty();
        d_previous = { result.h,
                       (d_tangential_variances / (2 * assumed.powers.sum())).cast<float>() };
        d_previous_rows = y.rows;
        d_min_noise = solver.model.min_noise * solver.model.power;
        const double effective_variance =
            effective_error_variance(result, d_tangential_variances, d_min_noise, y.rows);
        if (!has_intervals) {
            result.length_share = remaining_share(
                effective_variance, variances.sum() / static_cast<double>(y.antennas));
        }
        return { std::move(result), variances.colwise().mean() };
    }

    /// For `map`: replaces the posterior mean by the maximum, and finds the error of that.
    void finalize(const observations& y, const cmatrix& x, csi& estimate) override
    {
        if (!d_is_map) {
            return;
        }
        const zmatrix posterior_mean = to_double(estimate.h);
        const probit_model model(scaled_symbols(x, estimate.user_powers), estimate.noise_variance,
                                 min_newton_noise, /*points=*/nullptr);
        const auto read = [&](int64_t antenna, const probit_solver& solved, int64_t column) {
            store_row(solved, column, estimate.user_powers, &estimate.h(antenna, 0));
        };
        estimate.unconverged |=
            !make_newton(model)
                 ->solve({ transposed(y.signs()) }, all_problems(y.antennas), read)
                 .empty();

        constexpr double min_energy = 1e-100; // For a maximum of 0.

        // The maximum's mean square error is the posterior variance plus its squared distance from
        // the posterior mean. `reliability` is the least-squares factor from the maximum to the
        // posterior mean.
        const zmatrix maximum = to_double(estimate.h);
        estimate.error_variance += (maximum - posterior_mean).cwiseAbs2().mean();
        estimate.reliability =
            std::max(0.0, as_reals(posterior_mean).dot(as_reals(maximum)) /
                              std::max(as_reals(maximum).squaredNorm(), min_energy));

        // The maximum shrinks each row by a factor of its own, which changes no sign. Only the
        // distance that remains after that factor adds to the tangential variance.
        const Eigen::VectorXd factors =
            posterior_mean.cwiseProduct(maximum.conjugate()).real().rowwise().sum().array() /
            maximum.rowwise().squaredNorm().array().max(min_energy);
        const Eigen::ArrayXd direction_errors =
            (posterior_mean - factors.asDiagonal() * maximum).rowwise().squaredNorm();
        const double effective_variance = effective_error_variance(
            estimate, d_tangential_variances + direction_errors, d_min_noise, y.rows);
        const double shrinkage = std::pow(1 - estimate.reliability, 2) * maximum.cwiseAbs2().mean();
        estimate.length_share =
            remaining_share(effective_variance / static_cast<double>(x.cols()) + shrinkage,
                            estimate.error_variance);
    }

    Eigen::ArrayXd d_tangential_variances; ///< For each antenna, from the last solve().
    warm_start d_previous;                 ///< Its means are those of h, not of s.
    int64_t d_previous_rows = 0;
    double d_min_noise = 0; ///< EP's floor on sigma^2, in the units of H.
    bool d_is_map;
};

} // namespace

std::unique_ptr<flat_estimator> make_flat_map(const receiver_setup& setup)
{
    return std::make_unique<probit_estimator>(setup, /*is_map=*/true);
}
std::unique_ptr<flat_estimator> make_flat_ep_estimator(const receiver_setup& setup)
{
    return std::make_unique<probit_estimator>(setup, /*is_map=*/false);
}

} // namespace gr::onebitmimo::core
