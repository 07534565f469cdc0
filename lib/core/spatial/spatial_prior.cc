// SPDX-License-Identifier: GPL-3.0-or-later
// The extrinsic messages between the antennas' likelihoods and the users' priors across the array.
#include "core/spatial/spatial_prior.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {
namespace {

/// The smallest ratio of two variances that a difference of single-precision values resolves.
constexpr double min_variance_ratio = 1e-6;

/// Replaces each row by the mean over its group of antennas.
template <typename Rows>
void pool(Rows& rows, const adc_groups& groups)
{
    for (const adc_group& group : groups) {
        auto part = rows(group.antennas, Eigen::seqN(0, rows.cols()));
        part.rowwise() = part.colwise().mean().eval();
    }
}

/// Writes user k's leave-one-out message, for alpha = P r and the `weights` P_mm.
void set_message(gaussian_entries& out, int64_t k, const noisy_channel& seen,
                 const Eigen::VectorXcd& alpha, const Eigen::ArrayXd& weights)
{
    out.means.col(k) = seen.r.array() - alpha.array() / weights;
    out.variances.col(k) = (weights.inverse() - seen.tau).max(min_variance_ratio * seen.tau.min(1));
}

} // namespace

std::vector<noisy_channel> extrinsic_channels(gaussian_entries posterior,
                                              const gaussian_entries& prior,
                                              const adc_groups& pooled)
{
    pool(posterior.variances, pooled);
    std::vector<noisy_channel> channels;
    for (int64_t k = 0; k < prior.means.cols(); ++k) {
        const Eigen::ArrayXd prior_precisions = prior.variances.col(k).cwiseInverse();
        const Eigen::ArrayXd tau = (posterior.variances.col(k).array().inverse() - prior_precisions)
                                       .max(min_variance_ratio * prior_precisions)
                                       .inverse()
                                       .max(min_variance_ratio);
        channels.push_back(
            { prior.means.col(k).array() + (posterior.means.col(k) - prior.means.col(k)).array() *
                                               (1 + tau * prior_precisions),
              tau });
    }
    return channels;
}

given_prior::given_prior(const complex_matrix& covariances, const Eigen::ArrayXd& powers)
    : d_users(powers.size())
{
    const int64_t antennas = covariances.columns;
    // Relative to the mean power. It allows for values that were rounded to single precision, and
    // added to the diagonal, it keeps C_k + diag(tau) positive definite.
    const double tolerance = 1e-6 * static_cast<double>(antennas);
    const cview stacked(covariances.values.data(), covariances.rows, antennas);
    for (int64_t k = 0; k < covariances.rows / antennas; ++k) {
        zmatrix c = stacked.middleRows(k * antennas, antennas).cast<cdouble>();
        c /= powers(k);
        require((c - c.adjoint()).cwiseAbs().maxCoeff() <= tolerance, "the covariance of user ", k,
                " is not Hermitian: give E[h h^H] for that user's column h");
        c.diagonal().array() += tolerance;
        require(!hermitian_solver(c).singular(), "the covariance of user ", k,
                " has a negative eigenvalue: give E[h h^H] for that user's column h");
        d_covariances.push_back(std::move(c));
    }
}

gaussian_entries given_prior::marginals() const
{
    const int64_t antennas = d_covariances[0].rows();
    gaussian_entries prior{ zmatrix::Zero(antennas, d_users), matrix<double>(antennas, d_users) };
    for (int64_t k = 0; k < d_users; ++k) {
        prior.variances.col(k) = d_covariances[k % d_covariances.size()].diagonal().real();
    }
    return prior;
}

gaussian_entries given_prior::update(const gaussian_entries& posterior,
                                     const gaussian_entries& prior, int round)
{
    const std::vector<noisy_channel> channels = extrinsic_channels(posterior, prior, /*pooled=*/{});
    gaussian_entries next = prior;
    double largest_residual = 0;
    for (int64_t k = 0; k < d_users; ++k) {
        zmatrix covariance = d_covariances[k % d_covariances.size()];
        covariance.diagonal() += channels[k].tau.matrix();
        const zmatrix inverse = hermitian_solver(covariance).inverse();
        const Eigen::VectorXcd alpha = inverse * channels[k].r;
        set_message(next, k, channels[k], alpha, inverse.diagonal().real());
        largest_residual = std::max(largest_residual, channels[k].r.dot(alpha).real() /
                                                          static_cast<double>(alpha.size()));
    }
    d_normalized_residual = round == 0 ? largest_residual : d_normalized_residual;
    return next;
}

void learned_prior::set_powers(const Eigen::ArrayXd& powers)
{
    for (int64_t k = 0; k < powers.size(); ++k) {
        d_spectra[k].scale(d_powers(k) / powers(k));
    }
    d_powers = powers;
}

gaussian_entries learned_prior::update(const gaussian_entries& posterior,
                                       const gaussian_entries& prior, int round)
{
    // Signs say little of the channel's scale, so the users' total power stays as it was given.
    if (!d_adcs[0].adc.preserves_amplitude()) {
        double total = 0;
        for (int64_t k = 0; k < d_powers.size(); ++k) {
            total += d_powers(k) * d_spectra[k].power();
        }
        for (angular_spectrum& spectrum : d_spectra) {
            spectrum.scale(d_powers.sum() / total);
        }
    }
    const std::vector<noisy_channel> channels = extrinsic_channels(posterior, prior, d_adcs);
    gaussian_entries next = prior;
    for (int64_t k = 0; k < d_powers.size(); ++k) {
        spectrum_fit fit(d_spectra[k], channels[k]);
        if (fit.spectrum().clusters() == 0 || !std::isfinite(fit.log_likelihood())) {
            next.means.col(k).setZero();
            next.variances.col(k).setOnes();
        } else {
            // The centers and widths were fitted to r itself, which makes the residual look too
            // small. Each of these real parameters takes half a complex degree of freedom, as in
            // restricted maximum likelihood, and at least half of all degrees are kept.
            constexpr double min_residual_share = 0.5;
            const auto fitted = static_cast<double>(fit.spectrum().clusters() *
                                                    fit.spectrum().search->grid().axes());
            Eigen::ArrayXd weights = fit.inverse().diagonal().real();
            pool(weights, d_adcs);
            weights *=
                std::max(1 - fitted / static_cast<double>(weights.size()), min_residual_share);
            set_message(next, k, channels[k], fit.alpha(), weights);
        }
        fit.improve(1);
        // Clusters come one at a time, with a round between them in which EP removes the signs'
        // harmonics. Otherwise those would be taken for further clusters.
        if (round < growing_rounds && round % 2 == 1) {
            fit.add_cluster(penalty_factor);
        }
        d_spectra[k] = fit.spectrum();
    }
    return next;
}

} // namespace gr::onebitmimo::core
