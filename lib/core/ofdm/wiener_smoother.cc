// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/ofdm/wiener_smoother.h"
#include "core/numerics/eigendecomposition.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {
namespace {

/// About so many independent paths fit into the span, as one segment resolves them.
constexpr double max_resolved_paths = 40;

/// Evenly over the span, at least 2.5 to each resolved path, and on all whole samples if they can
/// be.
Eigen::ArrayXd candidate_delays(int64_t span, double resolved)
{
    auto steps = static_cast<int64_t>(std::ceil(std::max(2.5 * resolved, resolved + 5)));
    if (span == 0 || 2 * steps >= span) {
        steps = span == 0 ? 0 : (steps + span - 1) / span * span;
    }
    return Eigen::ArrayXd::LinSpaced(steps + 1, 0, static_cast<double>(span));
}

} // namespace

wiener_smoother::wiener_smoother(const ofdm_grid& grid, int64_t max_delay)
    : d_subcarriers(grid.subcarriers),
      d_segments(1 + static_cast<int64_t>(static_cast<double>(max_delay) * grid.load() /
                                          max_resolved_paths))
{
    const int64_t margin = std::min<int64_t>(3, (grid.size - max_delay) / 2);
    const int64_t span = max_delay + 2 * margin;
    const int64_t length = (d_subcarriers + d_segments - 1) / d_segments;
    const auto size = static_cast<double>(grid.size);
    const Eigen::ArrayXd delays =
        candidate_delays(span, static_cast<double>(span * length) / size) -
        static_cast<double>(margin);
    const double middle = static_cast<double>(max_delay) / 2;
    const Eigen::ArrayXd distances = (delays - middle).abs();
    d_initial_profile = (distances > std::max(middle, distances.minCoeff()) + 1e-6)
                            .select(0.03, Eigen::ArrayXd::Ones(delays.size()));
    d_initial_profile /= d_initial_profile.sum();
    const zmatrix steering =
        zmatrix::NullaryExpr(length, delays.size(), [&](int64_t subcarrier, int64_t d) {
            return std::polar(1.0, -2 * pi * static_cast<double>(subcarrier) * delays(d) / size);
        });
    const eigendecomposition modes(gram(steering));
    const Eigen::ArrayXd energies = modes.values;
    const int64_t rank = (energies > 1e-6 * energies.maxCoeff()).count();
    const Eigen::VectorXcd singular_values = energies.tail(rank).sqrt().cast<cdouble>();
    const zmatrix kept = modes.vectors.rightCols(rank);
    d_weak_modes = rank - (energies > 1e-2 * energies.maxCoeff()).count();
    d_basis =
        (product(steering, kept) * singular_values.cwiseInverse().asDiagonal()).cast<cfloat>();
    d_steering = singular_values.asDiagonal() * kept.adjoint();
}

int64_t wiener_smoother::start_of(int64_t segment) const
{
    return std::min(segment * d_basis.rows(), d_subcarriers - d_basis.rows());
}

void wiener_smoother::reset(const Eigen::ArrayXd& powers)
{
    d_profiles = powers.matrix() * d_initial_profile.matrix().transpose();
}

void wiener_smoother::project(const cmatrix& noisy)
{
    const int64_t users = d_profiles.rows();
    const int64_t antennas = noisy.cols() / users;
    const int64_t rank = d_basis.cols();
    d_coefficients.assign(users, zmatrix(rank, d_segments * antennas));
    d_residual_energies.setZero(users);
    for (int64_t segment = 0; segment < d_segments; ++segment) {
        const cmatrix part = noisy.middleRows(start_of(segment), d_basis.rows());
        const cmatrix coefficients = single_product(d_basis.adjoint(), part);
        const Eigen::ArrayXf residuals =
            part.cwiseAbs2().colwise().sum() - 1.0001f * coefficients.cwiseAbs2().colwise().sum();
        d_residual_energies += residuals.reshaped(users, antennas).cast<double>().rowwise().sum();
        for (int64_t k = 0; k < users; ++k) {
            d_coefficients[k].middleCols(segment * antennas, antennas) =
                coefficients(Eigen::indexing::all, Eigen::seqN(k, antennas, users)).cast<cdouble>();
        }
    }
    d_sample_covariances.clear();
}

// Paths just outside the span lie in the basis's weak modes, and others beyond the basis.
bool wiener_smoother::exceeds_span(const Eigen::ArrayXd& noise) const
{
    for (int64_t k = 0; k < noise.size(); ++k) {
        const auto exceeds = [&](double energy, int64_t modes, double allowance) {
            const auto count = static_cast<double>(modes * d_coefficients[k].cols());
            return modes > 0 && energy > noise(k) * (allowance * count + 5 * std::sqrt(count));
        };
        if (exceeds(d_residual_energies(k), d_basis.rows() - d_basis.cols(), 1.15) ||
            exceeds(d_coefficients[k].topRows(d_weak_modes).squaredNorm() -
                        1e-4 * d_coefficients[k].squaredNorm(),
                    d_weak_modes, 1.5)) {
            return true;
        }
    }
    return false;
}

zmatrix wiener_smoother::covariance(int64_t user) const
{
    return product(d_steering * d_profiles.row(user).matrix().asDiagonal(), d_steering.adjoint());
}

// At the likeliest profile, each delay's matched filter sees the energy that is due to it.
void wiener_smoother::update_profiles(const Eigen::ArrayXd& noise,
                                      const Eigen::ArrayXd& target_powers, bool fixes_each_user)
{
    const auto count = static_cast<double>(d_coefficients[0].cols());
    for (int64_t k = 0; k < d_profiles.rows(); ++k) {
        if (static_cast<int64_t>(d_sample_covariances.size()) == k) {
            d_sample_covariances.emplace_back(
                product(d_coefficients[k], d_coefficients[k].adjoint()) / count);
        }
        zmatrix total = covariance(k);
        total.diagonal().array() += noise(k);
        const zmatrix filters = product(hermitian_solver(total).inverse(), d_steering);
        const auto column_products = [&](const zmatrix& other) -> Eigen::ArrayXd {
            return filters.conjugate().cwiseProduct(other).real().colwise().sum();
        };
        const Eigen::ArrayXd ratios = column_products(product(d_sample_covariances[k], filters)) /
                                      column_products(d_steering).max(1e-300);
        d_profiles.row(k) *= ratios.max(1e-3).min(1e3).transpose();
        // So few antennas cannot show that a delay is empty.
        d_profiles.row(k) += 0.1 / count * d_profiles.row(k).mean();
    }
    const Eigen::ArrayXd fitted_powers = powers().max(1e-300);
    const Eigen::ArrayXd normalized_powers =
        (fitted_powers * (target_powers.sum() / fitted_powers.sum()))
            .max(1e-5 * target_powers.mean());
    d_profiles.colwise() *= (fixes_each_user ? target_powers : normalized_powers) / fitted_powers;
}

Eigen::ArrayXd wiener_smoother::smooth(const Eigen::ArrayXd& noise, cmatrix& channels) const
{
    const int64_t users = d_profiles.rows();
    const int64_t antennas = d_coefficients[0].cols() / d_segments;
    Eigen::ArrayXd variance_ratios(users);
    std::vector<cmatrix> means(d_segments, cmatrix(d_basis.cols(), antennas * users));
    for (int64_t k = 0; k < users; ++k) {
        const zmatrix prior = covariance(k);
        zmatrix total = prior;
        total.diagonal().array() += noise(k);
        const zmatrix filter = hermitian_solver(total).solve(prior);
        variance_ratios(k) = filter.trace().real() / static_cast<double>(d_basis.rows());
        const zmatrix mean = product(filter, d_coefficients[k]);
        for (int64_t segment = 0; segment < d_segments; ++segment) {
            means[segment](Eigen::indexing::all, Eigen::seqN(k, antennas, users)) =
                mean.middleCols(segment * antennas, antennas).cast<cfloat>();
        }
    }
    channels.resize(d_subcarriers, antennas * users);
    for (int64_t segment = 0; segment < d_segments; ++segment) {
        channels.middleRows(start_of(segment), d_basis.rows()) =
            single_product(d_basis, means[segment]);
    }
    return variance_ratios;
}

} // namespace gr::onebitmimo::core
