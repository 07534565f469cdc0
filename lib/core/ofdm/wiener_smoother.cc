// SPDX-License-Identifier: GPL-3.0-or-later
// Wiener (LMMSE) smoothing of channel estimates along the subcarriers, with a power delay profile
// (PDP) that is learned for each user by a fixed-point iteration for its maximum likelihood.
//
// The band is cut into segments of L subcarriers. On a segment, the input of one user and antenna
// is r = F g + white noise of the variance sigma^2 (`noise`). The gains g belong to D candidate
// delays, whose range is called the span. A mode is a left singular vector of F.
//
//     F     L x D   the frequency response of each delay     steering
//     U     L x R   the R strongest modes                    d_basis
//     A     R x D   U^H F, with the columns a_d              d_steering
//     p     D       the PDP: the variances of g              a row of d_profiles
//     c     R       U^H r                                    a column of d_coefficients[user]
//     C     R x R   A diag(p) A^H                            d_covariances[user]
//     Q     R x R   the sample covariance of c               from d_observed[user]
//
// The estimate is U (C + sigma^2 I)^-1 C c.
#include "core/ofdm/wiener_smoother.h"
#include "core/numerics/eigendecomposition.h"
#include "kernels/invert.h"

namespace gr::onebitmimo::core {
namespace {

/// Segments are cut so that each resolves at most about this many delays from 0 to max_delay.
/// Longer segments smooth better at their edges, but the work grows with the cube of this number.
constexpr double max_resolvable_delays = 40;

/// A uniform grid of delays from 0 to `span` samples, in which a segment resolves `resolvable`
/// delays. If the spacing is 2 samples or less, the grid is refined to include every integer delay.
Eigen::ArrayXd candidate_delays(int64_t span, double resolvable)
{
    // Both are empirical. A finer grid models delays between its points better, and costs time.
    constexpr double oversampling = 2.5;
    constexpr int min_extra_delays = 5;
    auto steps = static_cast<int64_t>(
        std::ceil(std::max(oversampling * resolvable, resolvable + min_extra_delays)));
    if (span == 0 || 2 * steps >= span) {
        steps = span == 0 ? 0 : (steps + span - 1) / span * span;
    }
    return Eigen::ArrayXd::LinSpaced(steps + 1, 0, static_cast<double>(span));
}

/// The first subcarrier of each segment, and the segments' common length. All segments share F, so
/// none of several may span an empty DC bin. The last one on each side may overlap the one before.
std::pair<std::vector<int64_t>, int64_t> cut_band(const ofdm_grid& grid, int64_t max_delay)
{
    int64_t count = 1 + static_cast<int64_t>(static_cast<double>(max_delay) * grid.occupancy() /
                                             max_resolvable_delays);
    std::vector<int64_t> edges = { 0, grid.subcarriers };
    if (grid.null_dc && count > 1) {
        edges.insert(edges.begin() + 1, grid.first_after_null());
        // With an odd number of subcarriers, one segment cannot fit both sides.
        count = std::max((count + 1) / 2, 1 + grid.subcarriers % 2);
    }
    const int64_t length = (grid.subcarriers - edges[edges.size() - 2] + count - 1) / count;
    std::vector<int64_t> starts;
    for (size_t side = 0; side + 1 < edges.size(); ++side) {
        for (int64_t i = 0; i < count; ++i) {
            starts.push_back(std::min(edges[side] + i * length, edges[side + 1] - length));
        }
    }
    return { starts, length };
}

} // namespace

wiener_smoother::wiener_smoother(const ofdm_grid& grid, int64_t max_delay, bool has_margin)
    : d_subcarriers(grid.subcarriers)
{
    // The margin and the mode thresholds are empirical.
    //
    // Samples on each side of the expected delays. A wider margin tolerates larger timing errors,
    // and lets more noise through.
    constexpr int64_t max_margin = 3;
    // The initial PDP in the margins, relative to the expected delays. A larger value finds paths
    // there sooner, and also lets more noise through.
    constexpr double margin_power = 0.03;
    // Modes below this fraction of the largest eigenvalue of F^H F are dropped. A smaller fraction
    // lowers the error floor at high SNR, and raises the rank R.
    constexpr double min_mode_energy = 1e-6;
    // Modes below this fraction count as weak. With more of them, exceeds_span() finds paths nearer
    // to the span, but also picks up more energy from paths within it.
    constexpr double weak_mode_energy = 1e-2;
    // Keeps rounding from moving a delay at the very edge into the margin.
    constexpr double delay_tolerance = 1e-6;
    const int64_t margin =
        has_margin ? std::min<int64_t>(max_margin, (grid.size - max_delay) / 2) : 0;
    const int64_t span = max_delay + 2 * margin;
    int64_t length = 0;
    std::tie(d_starts, length) = cut_band(grid, max_delay);
    d_segments = static_cast<int64_t>(d_starts.size());
    const auto size = static_cast<double>(grid.size);
    const Eigen::ArrayXd delays =
        candidate_delays(span, static_cast<double>(span * length) / size) -
        static_cast<double>(margin);
    // The expected delays lie within `middle` of the middle. If no candidate does, as for a very
    // small max_delay, the nearest ones count as expected.
    const double middle = static_cast<double>(max_delay) / 2;
    const Eigen::ArrayXd distances = (delays - middle).abs();
    d_initial_profile = (distances > std::max(middle, distances.minCoeff()) + delay_tolerance)
                            .select(margin_power, Eigen::ArrayXd::Ones(delays.size()));
    d_initial_profile /= d_initial_profile.sum();
    const auto ends = [&](int64_t i) { return grid.frequency(i) + grid.frequency(length - 1 - i); };
    const zmatrix steering =
        zmatrix::NullaryExpr(length, delays.size(), [&](int64_t subcarrier, int64_t d) {
            const double frequency =
                static_cast<double>(grid.frequency(subcarrier)) - static_cast<double>(ends(0)) / 2;
            return std::polar(1.0, -2 * pi * frequency * delays(d) / size);
        });
    const bool is_real = ends(length / 2) == ends(0);
    // The singular value decomposition of F, from the eigenvalues of F^H F in ascending order. The
    // eigenvectors of a real matrix come out real.
    const zmatrix products = gram(steering);
    const eigendecomposition modes(is_real ? zmatrix(products.real().cast<cdouble>()) : products);
    const Eigen::ArrayXd energies = modes.values;
    const int64_t rank = (energies > min_mode_energy * energies.maxCoeff()).count();
    const Eigen::VectorXcd singular_values = energies.tail(rank).sqrt().cast<cdouble>();
    const zmatrix kept = modes.vectors.rightCols(rank);
    d_weak_modes = rank - (energies > weak_mode_energy * energies.maxCoeff()).count();
    d_basis =
        (product(steering, kept) * singular_values.cwiseInverse().asDiagonal()).cast<cfloat>();
    d_basis_adjoint = d_basis.adjoint();
    const zmatrix projected = singular_values.asDiagonal() * kept.adjoint();
    d_parts = is_real ? 1 : 2;
    if (is_real) {
        d_steering = projected.real();
    } else { // Delay d has the columns a_d and j a_d.
        zmatrix both(rank, 2 * delays.size());
        both << projected, cdouble(0, 1) * projected;
        d_steering = to_real(both);
    }
    d_steering_transpose = d_steering.transpose();
}

dmatrix wiener_smoother::to_real(const zmatrix& coefficients) const
{
    dmatrix parts(2 * coefficients.rows(), coefficients.cols());
    for (int64_t row = 0; row < coefficients.rows(); ++row) {
        parts.row(2 * row) = coefficients.row(row).real();
        parts.row(2 * row + 1) = coefficients.row(row).imag();
    }
    // A real C applies to I and Q alike, so these then stand side by side. Eigen keeps the values.
    parts.resize(d_parts * coefficients.rows(), 2 / d_parts * coefficients.cols());
    return parts;
}

zmatrix wiener_smoother::to_complex(const dmatrix& parts) const
{
    zmatrix coefficients(parts.rows() / d_parts, parts.cols() * d_parts / 2);
    const Eigen::Map<const dmatrix> rows(parts.data(), coefficients.rows(),
                                         2 * coefficients.cols());
    coefficients.real() = rows.leftCols(coefficients.cols());
    coefficients.imag() = rows.rightCols(coefficients.cols());
    return coefficients;
}

void wiener_smoother::reset(const Eigen::ArrayXd& powers)
{
    d_profiles = powers.matrix() * d_initial_profile.matrix().transpose();
    update_covariances();
}

void wiener_smoother::project(const cmatrix& noisy)
{
    const int64_t users = d_profiles.rows();
    const int64_t antennas = noisy.cols() / users;
    const int64_t rank = d_basis.cols();
    // Slightly above 1, so that rounding and the dropped modes do not count as energy outside the
    // span at high SNR.
    constexpr float projection_allowance = 1.0001f;
    d_coefficients.assign(users, zmatrix(rank, d_segments * antennas));
    d_residual_energies.setZero(users);
    for (int64_t segment = 0; segment < d_segments; ++segment) {
        const cmatrix part = noisy.middleRows(d_starts[segment], d_basis.rows());
        const cmatrix coefficients = single_product(d_basis_adjoint, part);
        const Eigen::ArrayXf residuals =
            part.cwiseAbs2().colwise().sum() -
            projection_allowance * coefficients.cwiseAbs2().colwise().sum();
        d_residual_energies += residuals.reshaped(users, antennas).cast<double>().rowwise().sum();
        for (int64_t k = 0; k < users; ++k) {
            d_coefficients[k].middleCols(segment * antennas, antennas) =
                coefficients(Eigen::indexing::all, Eigen::seqN(k, antennas, users)).cast<cdouble>();
        }
    }
    d_observed.clear();
}

// Two energy detectors: paths just outside the span excite the weak modes of U, and paths further
// out are orthogonal to U. Noise alone gives n values the energy sigma^2 (n +- sqrt(n)).
bool wiener_smoother::exceeds_span(const Eigen::ArrayXd& noise) const
{
    // These values are empirical. Larger ones miss weak paths outside the span. Smaller ones give
    // false alarms, after which the estimator allows all delays and removes less noise.
    constexpr int threshold_deviations = 5;
    // Factors on sigma^2, which is itself only estimated.
    constexpr double residual_allowance = 1.15, weak_mode_allowance = 1.5;
    // The fraction of a user's energy that paths within the span may leave in the weak modes.
    constexpr double leakage = 1e-4;
    for (int64_t k = 0; k < noise.size(); ++k) {
        const auto exceeds = [&](double energy, int64_t modes, double allowance) {
            const auto count = static_cast<double>(modes * d_coefficients[k].cols());
            return modes > 0 && energy > noise(k) * (allowance * count +
                                                     threshold_deviations * std::sqrt(count));
        };
        if (exceeds(d_residual_energies(k), d_basis.rows() - d_basis.cols(), residual_allowance) ||
            exceeds(d_coefficients[k].topRows(d_weak_modes).squaredNorm() -
                        leakage * d_coefficients[k].squaredNorm(),
                    d_weak_modes, weak_mode_allowance)) {
            return true;
        }
    }
    return false;
}

void wiener_smoother::update_covariances()
{
    d_covariances.resize(d_profiles.rows());
    for (int64_t k = 0; k < d_profiles.rows(); ++k) {
        const Eigen::RowVectorXd powers = d_profiles.row(k).replicate(1, d_parts);
        d_covariances[k] = real_product(d_steering * powers.asDiagonal(), d_steering_transpose);
    }
}

dmatrix wiener_smoother::precision(int64_t user, double noise) const
{
    dmatrix total = d_covariances[user];
    total.diagonal().array() += noise;
    kernels::invert_symmetric(total.data(), total.rows());
    return total;
}

// The filter for delay d is b_d = (C + sigma^2 I)^-1 a_d, a column of `filters`. At the maximum of
// the likelihood, its measured output energy equals the one that the model predicts. So the step is
//     p_d <- p_d (b_d^H Q b_d) / (b_d^H a_d).
void wiener_smoother::update_profiles(const Eigen::ArrayXd& noise,
                                      const Eigen::ArrayXd& target_powers, bool knows_user_powers)
{
    // Limits on one step's factor, so that no delay is switched off or blown up at once.
    constexpr double min_factor = 1e-3, max_factor = 1e3;
    // Heuristic: a few observations cannot show that a delay is empty, so each delay gets this
    // weight times the PDP's mean, divided by the number of observations, `count`. A larger weight
    // gives a flatter PDP.
    constexpr double uniform_weight = 0.1;
    // A user keeps at least this fraction of the mean power, so that its estimate does not vanish.
    constexpr double min_relative_power = 1e-5;
    constexpr double min_divisor = 1e-300;
    const auto count = static_cast<double>(d_coefficients[0].cols());
    for (int64_t k = 0; k < d_profiles.rows(); ++k) {
        const dmatrix filters = real_product(precision(k, noise(k)), d_steering);
        // In the real form, a delay's two columns give the squares of I and of Q of b_d^H c, and
        // each gives b_d^H a_d.
        const auto column_products = [&](const dmatrix& a, const dmatrix& b) -> Eigen::ArrayXd {
            Eigen::RowVectorXd sums = Eigen::RowVectorXd::Zero(a.cols());
            for (int64_t row = 0; row < a.rows(); ++row) {
                sums += a.row(row).cwiseProduct(b.row(row));
            }
            return sums.reshaped(d_profiles.cols(), d_parts).rowwise().sum();
        };
        if (static_cast<int64_t>(d_observed.size()) == k) {
            const dmatrix parts = to_real(d_coefficients[k]);
            const dmatrix rows = parts.transpose();
            d_observed.push_back(rows.rows() < rows.cols() ? rows : real_product(parts, rows));
        }
        const dmatrix outputs = real_product(d_observed[k], filters);
        const Eigen::ArrayXd ratios =
            column_products(outputs.rows() < filters.rows() ? outputs : filters, outputs) / count /
            (column_products(filters, d_steering) / d_parts).max(min_divisor);
        d_profiles.row(k) *= ratios.max(min_factor).min(max_factor).transpose();
        d_profiles.row(k) += uniform_weight / count * d_profiles.row(k).mean();
    }
    const Eigen::ArrayXd fitted_powers = powers().max(min_divisor);
    const Eigen::ArrayXd normalized_powers =
        (fitted_powers * (target_powers.sum() / fitted_powers.sum()))
            .max(min_relative_power * target_powers.mean());
    d_profiles.colwise() *= (knows_user_powers ? target_powers : normalized_powers) / fitted_powers;
    update_covariances();
}

Eigen::ArrayXd wiener_smoother::smooth(const Eigen::ArrayXd& noise, cmatrix& channels) const
{
    const int64_t users = d_profiles.rows();
    const int64_t antennas = d_coefficients[0].cols() / d_segments;
    Eigen::ArrayXd posterior_variance_ratios(users);
    std::vector<cmatrix> means(d_segments, cmatrix(d_basis.cols(), antennas * users));
    for (int64_t k = 0; k < users; ++k) {
        dmatrix filter = precision(k, noise(k));
        posterior_variance_ratios(k) = filter.cwiseProduct(d_covariances[k]).sum() /
                                       static_cast<double>(d_parts * d_basis.rows());
        // W = I - sigma^2 (C + sigma^2 I)^-1
        filter *= -noise(k);
        filter.diagonal().array() += 1;
        const zmatrix mean = to_complex(real_product(filter, to_real(d_coefficients[k])));
        for (int64_t segment = 0; segment < d_segments; ++segment) {
            means[segment](Eigen::indexing::all, Eigen::seqN(k, antennas, users)) =
                mean.middleCols(segment * antennas, antennas).cast<cfloat>();
        }
    }
    channels.resize(d_subcarriers, antennas * users);
    for (int64_t segment = 0; segment < d_segments; ++segment) {
        channels.middleRows(d_starts[segment], d_basis.rows()) =
            single_product(d_basis, means[segment]);
    }
    return posterior_variance_ratios;
}

} // namespace gr::onebitmimo::core
