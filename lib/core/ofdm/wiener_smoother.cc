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

wiener_smoother::wiener_smoother(const ofdm_grid& grid, int64_t likely)
    : d_subcarriers(grid.subcarriers),
      d_segments(
          1 + static_cast<int64_t>(static_cast<double>(likely) * grid.load() / max_resolved_paths))
{
    const int64_t margin = std::min<int64_t>(3, (grid.size - likely) / 2);
    const int64_t span = likely + 2 * margin;
    const int64_t length = (d_subcarriers + d_segments - 1) / d_segments;
    const auto size = static_cast<double>(grid.size);
    const Eigen::ArrayXd delays =
        candidate_delays(span, static_cast<double>(span * length) / size) -
        static_cast<double>(margin);
    const double middle = static_cast<double>(likely) / 2;
    const Eigen::ArrayXd distances = (delays - middle).abs();
    d_first_profile = (distances > std::max(middle, distances.minCoeff()) + 1e-6)
                          .select(0.03, Eigen::ArrayXd::Ones(delays.size()));
    d_first_profile /= d_first_profile.sum();
    const zmatrix waves =
        zmatrix::NullaryExpr(length, delays.size(), [&](int64_t subcarrier, int64_t d) {
            return std::polar(1.0, -2 * pi * static_cast<double>(subcarrier) * delays(d) / size);
        });
    const eigendecomposition modes(gram(waves));
    const Eigen::ArrayXd energies = modes.values;
    const int64_t rank = (energies > 1e-6 * energies.maxCoeff()).count();
    const Eigen::VectorXcd sizes = energies.tail(rank).sqrt().cast<cdouble>();
    const zmatrix kept = modes.vectors.rightCols(rank);
    d_weak_modes = rank - (energies > 1e-2 * energies.maxCoeff()).count();
    d_basis = (product(waves, kept) * sizes.cwiseInverse().asDiagonal()).cast<cfloat>();
    d_responses = sizes.asDiagonal() * kept.adjoint();
}

int64_t wiener_smoother::start_of(int64_t segment) const
{
    return std::min(segment * d_basis.rows(), d_subcarriers - d_basis.rows());
}

void wiener_smoother::reset(const Eigen::ArrayXd& powers)
{
    d_profiles = powers.matrix() * d_first_profile.matrix().transpose();
}

void wiener_smoother::observe(const cmatrix& noisy)
{
    const int64_t users = d_profiles.rows();
    const int64_t antennas = noisy.cols() / users;
    const int64_t rank = d_basis.cols();
    d_seen.assign(users, zmatrix(rank, d_segments * antennas));
    d_outside.setZero(users);
    for (int64_t segment = 0; segment < d_segments; ++segment) {
        const cmatrix part = noisy.middleRows(start_of(segment), d_basis.rows());
        const cmatrix inside = single_product(d_basis.adjoint(), part);
        const Eigen::ArrayXf rest =
            part.cwiseAbs2().colwise().sum() - 1.0001f * inside.cwiseAbs2().colwise().sum();
        d_outside += rest.reshaped(users, antennas).cast<double>().rowwise().sum();
        for (int64_t k = 0; k < users; ++k) {
            d_seen[k].middleCols(segment * antennas, antennas) =
                inside(Eigen::indexing::all, Eigen::seqN(k, antennas, users)).cast<cdouble>();
        }
    }
    d_scatters.clear();
}

// Paths just outside the span lie in the basis's weak modes, and others beyond the basis.
bool wiener_smoother::exceeds_span(const Eigen::ArrayXd& noise) const
{
    for (int64_t k = 0; k < noise.size(); ++k) {
        const auto exceeds = [&](double energy, int64_t modes, double allowance) {
            const auto count = static_cast<double>(modes * d_seen[k].cols());
            return modes > 0 && energy > noise(k) * (allowance * count + 5 * std::sqrt(count));
        };
        if (exceeds(d_outside(k), d_basis.rows() - d_basis.cols(), 1.15) ||
            exceeds(d_seen[k].topRows(d_weak_modes).squaredNorm() - 1e-4 * d_seen[k].squaredNorm(),
                    d_weak_modes, 1.5)) {
            return true;
        }
    }
    return false;
}

zmatrix wiener_smoother::covariance(int64_t user) const
{
    return product(d_responses * d_profiles.row(user).matrix().asDiagonal(), d_responses.adjoint());
}

// At the likeliest profile, each delay's matched filter sees the energy that is due to it.
void wiener_smoother::learn(const Eigen::ArrayXd& noise, const Eigen::ArrayXd& wanted, bool each)
{
    const auto count = static_cast<double>(d_seen[0].cols());
    for (int64_t k = 0; k < d_profiles.rows(); ++k) {
        if (static_cast<int64_t>(d_scatters.size()) == k) {
            d_scatters.emplace_back(product(d_seen[k], d_seen[k].adjoint()) / count);
        }
        zmatrix total = covariance(k);
        total.diagonal().array() += noise(k);
        const zmatrix filters = product(hermitian_solver(total).inverse(), d_responses);
        const auto along = [&](const zmatrix& other) -> Eigen::ArrayXd {
            return filters.conjugate().cwiseProduct(other).real().colwise().sum();
        };
        const Eigen::ArrayXd ratios =
            along(product(d_scatters[k], filters)) / along(d_responses).max(1e-300);
        d_profiles.row(k) *= ratios.max(1e-3).min(1e3).transpose();
        // So few antennas cannot show that a delay is empty.
        d_profiles.row(k) += 0.1 / count * d_profiles.row(k).mean();
    }
    const Eigen::ArrayXd found = powers().max(1e-300);
    const Eigen::ArrayXd learnt = (found * (wanted.sum() / found.sum())).max(1e-5 * wanted.mean());
    d_profiles.colwise() *= (each ? wanted : learnt) / found;
}

Eigen::ArrayXd wiener_smoother::smooth(const Eigen::ArrayXd& noise, cmatrix& channels) const
{
    const int64_t users = d_profiles.rows();
    const int64_t antennas = d_seen[0].cols() / d_segments;
    Eigen::ArrayXd shares(users);
    std::vector<cmatrix> means(d_segments, cmatrix(d_basis.cols(), antennas * users));
    for (int64_t k = 0; k < users; ++k) {
        const zmatrix prior = covariance(k);
        zmatrix total = prior;
        total.diagonal().array() += noise(k);
        const zmatrix filter = hermitian_solver(total).solve(prior);
        shares(k) = filter.trace().real() / static_cast<double>(d_basis.rows());
        const zmatrix mean = product(filter, d_seen[k]);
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
    return shares;
}

} // namespace gr::onebitmimo::core
