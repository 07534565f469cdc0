// SPDX-License-Identifier: GPL-3.0-or-later
// Fits a spectral mixture to a user's channel by the average-information form of Newton's method
// (Gilmour, Thompson and Cullis, 1995). With C'_i the derivative of C by parameter i:
//
//     gradient_i = alpha^H C'_i alpha - trace(P C'_i)
//     information_ij = Re (C'_i alpha)^H P (C'_j alpha)
#include "core/spatial/angular_spectrum.h"
#include "core/numerics/hermitian_solver.h"
#include "core/numerics/toeplitz.h"

namespace gr::onebitmimo::core {
namespace {

/// Of C + diag(tau). `is_white` says that C is diagonal.
inverse_with_determinant invert_covariance(const lag_grid& grid, const Eigen::ArrayXcd& by_lag,
                                           const Eigen::ArrayXd& tau, bool is_white)
{
    if (is_white) {
        const Eigen::ArrayXd diagonal = by_lag(grid.center()).real() + tau;
        return { diagonal.inverse().cast<cdouble>().matrix().asDiagonal(), diagonal.log().sum() };
    }
    if ((tau == tau(0)).all()) {
        const int64_t block = grid.axes() == 1 ? 1 : grid.length(1);
        zmatrix last_rows = grid.matrix_of(by_lag, grid.antennas() - block);
        last_rows.rightCols(block).diagonal().array() += tau(0);
        return invert_toeplitz(last_rows);
    }
    zmatrix covariance = grid.matrix_of(by_lag);
    covariance.diagonal() += tau.matrix();
    const hermitian_solver solver(covariance);
    return { solver.inverse(), solver.singular() ? HUGE_VAL : solver.log_determinant() };
}

} // namespace

double angular_spectrum::power() const
{
    return std::exp(parameters(0)) +
           parameters(Eigen::seqN(1, clusters(), cluster_size())).array().exp().sum();
}

void angular_spectrum::scale(double factor)
{
    parameters(0) += std::log(factor);
    parameters(Eigen::seqN(1, clusters(), cluster_size())).array() += std::log(factor);
}

spectrum_fit::spectrum_fit(angular_spectrum spectrum, const noisy_channel& seen)
    : d_spectrum(std::move(spectrum)), d_seen(&seen)
{
    const lag_grid& grid = d_spectrum.search->grid();
    Eigen::ArrayXcd by_lag = Eigen::ArrayXcd::Zero(grid.size());
    by_lag(grid.center()) = std::exp(d_spectrum.parameters(0));
    for (int64_t j = 0; j < d_spectrum.clusters(); ++j) {
        const auto cluster = d_spectrum.parameters.segment(1 + j * d_spectrum.cluster_size(),
                                                           d_spectrum.cluster_size());
        const Eigen::ArrayXd variances = cluster.tail(grid.axes()).array().exp();
        d_clusters.emplace_back(std::exp(cluster(0)) *
                                grid.gaussian_correlation(cluster.data() + 1, variances.data()));
        by_lag += d_clusters.back();
    }
    auto [inverse, log_determinant] = invert_covariance(grid, by_lag, seen.tau, d_clusters.empty());
    d_inverse = std::move(inverse);
    d_alpha = d_inverse * seen.r;
    d_log_likelihood = -log_determinant - seen.r.dot(d_alpha).real();
}

zmatrix spectrum_fit::derivatives() const
{
    const lag_grid& grid = d_spectrum.search->grid();
    const Eigen::VectorXd& parameters = d_spectrum.parameters;
    zmatrix rows = zmatrix::Zero(parameters.size(), grid.size());
    rows(0, grid.center()) = std::exp(parameters(0));
    int64_t row = 1;
    for (const Eigen::ArrayXcd& cluster : d_clusters) {
        rows.row(row++) = cluster;
        for (int64_t axis = 0; axis < grid.axes(); ++axis, ++row) {
            rows.row(row) = cdouble(0, 1) * (cluster * grid.lags(axis));
        }
        for (int64_t axis = 0; axis < grid.axes(); ++axis, ++row) {
            rows.row(row) = cluster * (-std::exp(parameters(row)) / 2 * grid.lags(axis).square());
        }
    }
    return rows;
}

double spectrum_fit::newton_step()
{
    // Levenberg-Marquardt damping, relative to the information and absolute. It keeps the steps
    // short for parameters that the channel hardly shows, such as the width of a single ray.
    constexpr double relative_damping = 0.02;
    constexpr double absolute_damping = 0.3;
    // A power or a width changes by at most a factor of e^2, within which E is about quadratic.
    constexpr double max_step = 2;
    // A step that promises less is not worth an inversion.
    constexpr double min_promised_rise = 0.05;
    // Backtracking: a step that lowers E gets one shorter try, since each try costs an inversion.
    constexpr std::array<double, 2> step_shares = { 1, 0.3 };

    const lag_grid& grid = d_spectrum.search->grid();
    const zmatrix slopes = derivatives();
    const Eigen::ArrayXcf alpha_spectrum = grid.spectrum_of_antennas(d_alpha);
    zmatrix moved(grid.antennas(), slopes.rows()); // C'_i alpha
    for (int64_t i = 0; i < slopes.rows(); ++i) {
        moved.col(i) = grid.convolved(slopes.row(i).transpose().cast<cfloat>(), alpha_spectrum);
    }
    const Eigen::VectorXd gradient =
        (moved.adjoint() * d_alpha - slopes * grid.lag_sums(d_inverse).conjugate().matrix()).real();
    zmatrix information = adjoint_product(moved, product(d_inverse, moved)).real().cast<cdouble>();
    information.diagonal().array() *= 1 + relative_damping;
    information.diagonal().array() += absolute_damping;
    Eigen::VectorXd step = hermitian_solver(information).solve(gradient.cast<cdouble>()).real();
    if (!(step.dot(gradient) / 2 > min_promised_rise)) {
        return 0;
    }
    step /= std::max(1.0, step.cwiseAbs().maxCoeff() / max_step);
    for (const double share : step_shares) {
        angular_spectrum next = d_spectrum;
        next.parameters += share * step;
        spectrum_fit trial(std::move(next), *d_seen);
        if (const double rise = trial.d_log_likelihood - d_log_likelihood; rise > 0) {
            *this = std::move(trial);
            return rise;
        }
    }
    return 0;
}

void spectrum_fit::improve(int steps)
{
    constexpr double min_rise = 0.2; // Far less than a cluster's penalty, so it decides nothing.
    while (steps-- > 0 && newton_step() > min_rise) {
    }
}

bool spectrum_fit::add_cluster(double penalty_factor)
{
    // Each cluster costs time in every later step, and further ones gain little.
    constexpr int max_clusters = 8;
    // The search starts it on a coarse grid. Later rounds go on improving it.
    constexpr int steps_for_new_cluster = 5;
    // The cluster's power comes out of the white part, which keeps at least this share.
    constexpr double min_white_share = 0.2;

    if (d_spectrum.clusters() == max_clusters) {
        return false;
    }
    const cluster_search& search = *d_spectrum.search;
    const lag_grid& grid = search.grid();
    const double penalty = penalty_factor * search.penalty();
    const auto [gain, cluster] =
        search.best(grid.autocorrelation(grid.spectrum_of_antennas(d_alpha)),
                    grid.lag_sums(d_inverse).cast<cfloat>());
    // The search's gain is rough, so half the penalty already earns an exact fit.
    if (!(gain >= penalty / 2)) {
        return false;
    }
    angular_spectrum larger = d_spectrum;
    const double white = std::exp(d_spectrum.parameters(0));
    larger.parameters.resize(d_spectrum.parameters.size() + cluster.size());
    larger.parameters << d_spectrum.parameters, cluster;
    larger.parameters(0) =
        std::log(std::max(white - std::exp(cluster(0)), min_white_share * white));
    spectrum_fit trial(std::move(larger), *d_seen);
    trial.improve(steps_for_new_cluster);
    if (!(trial.d_log_likelihood > d_log_likelihood + penalty)) {
        return false;
    }
    *this = std::move(trial);
    return true;
}

} // namespace gr::onebitmimo::core
