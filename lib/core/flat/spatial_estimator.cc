// SPDX-License-Identifier: GPL-3.0-or-later
// The channel estimator ep-spatial: expectation propagation (EP) with a prior across the antennas.
//
// The estimator ep takes the rows of H (M x K) as independent. Here each user's column has a
// covariance C_k, which is given or learned from the frame. Two steps alternate:
//
//   antennas   Each row's posterior, from its samples' exact likelihood and a Gaussian prior for
//              each entry (probit/resumable_ep.h).
//   users      Each entry's new prior, from the other antennas and C_k (spatial/spatial_prior.h).
//
// ep runs first, and supplies the users' powers P, the noise variance and the ADCs' steps. If no
// covariance is given and the frame shows no structure, its estimate is the result. The steps work
// on s = H P^-1/2.
#include "core/csi/mixed_csi.h"
#include "core/flat/mixed_estimator.h"
#include "core/flat/tangential_error.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"
#include "core/spatial/spatial_prior.h"
#include "core/spatial/structure_test.h"

namespace gr::onebitmimo::core {
namespace {

/// A round inverts an M x M matrix for each user. At this size, a frame can take minutes.
constexpr int64_t max_spatial_antennas = 1024;

/// The users' mean variance inflation factor C_kk (C^-1)_kk, for the covariance C of a row's error.
/// It is 1 for orthogonal pilots. Other pilots leak each user's channel into the others' estimates,
/// where it is not the white noise that the fit of a spectrum assumes. As in the quasi-likelihood
/// information criteria, the evidence for a cluster is then discounted by this factor.
double variance_inflation(const csi& estimate)
{
    const zmatrix c = to_double(estimate.posterior_covariance);
    return std::fmax(
        c.diagonal().cwiseProduct(hermitian_solver(c).inverse().diagonal()).real().mean(), 1);
}

class spatial_estimator : public buffering_estimator
{
public:
    explicit spatial_estimator(const receiver_setup& setup) : d_setup(setup)
    {
        setup.require_pilots_for("the ep-spatial estimator");
        require(setup.antennas <= max_spatial_antennas, "the ep-spatial estimator takes at most ",
                max_spatial_antennas, " antennas, but antennas=", setup.antennas, ": use ep");
        // Each sample has seven floats for I and for Q, and its intervals twice.
        require_memory("the ep-spatial estimator",
                       { setup.max_known_symbols(), setup.antennas + batch, 12 * sizeof(cfloat) });
        if (const auto covariances = setup.matrix_option("covariance")) {
            d_given.emplace(*covariances, setup.link.channel_power * setup.link.relative_powers);
        }
        d_setup.options.clear();
        d_independent = for_each_adc(make_flat_ep_estimator, d_setup);
    }

    csi finish() override
    {
        const observations y = d_y.view();
        csi independent = d_independent->estimate(y, d_x, d_link);
        // A decision-directed pass goes on from the previous call, which was for the same frame.
        const bool has_decisions = y.rows > d_setup.pilots;
        if (!has_decisions) {
            d_learned.reset();
            d_prior = {};
        }
        const bool resumes = d_prior.means.size() > 0;
        const std::vector<const cluster_search*> shapes = d_given || resumes
                                                              ? std::vector<const cluster_search*>()
                                                              : promising_shapes(independent.h);
        if ((!d_given && !resumes && shapes.empty()) || !independent.h.allFinite()) {
            return independent;
        }

        set_powers(powers_of(independent));
        const adc_groups adcs = likelihood_adcs(independent);
        resumable_ep antennas(to_double(*d_x) * d_powers.sqrt().matrix().asDiagonal(),
                              input_intervals::of(y, adcs).transposed(),
                              noise_variances(independent, adcs, has_decisions));
        gaussian_entries prior = resumes ? d_prior : d_given ? d_given->marginals() : white_prior();
        // The sites start empty. With the prior of an earlier pass, they converge sooner.
        constexpr int first_iterations = 6, resumed_iterations = 3;
        // Empirical. Without damping, sites that are updated in parallel can overshoot.
        constexpr float first_step = 0.8f;
        gaussian_entries posterior = antennas.posterior(prior);
        for (int i = 0; i < (resumes ? resumed_iterations : first_iterations); ++i) {
            antennas.update_sites(first_step);
            posterior = antennas.posterior(prior);
        }
        const double penalty_factor = d_given ? 1 : variance_inflation(independent);
        if (!shapes.empty()) {
            auto spectra =
                first_spectra(shapes, extrinsic_channels(posterior, prior, adcs), penalty_factor);
            if (spectra.empty()) {
                return independent;
            }
            d_learned.emplace(std::move(spectra), d_powers, adcs);
        }
        if (d_learned) {
            d_learned->penalty_factor = penalty_factor;
        }
        d_prior = std::move(prior);
        const bool converged = iterate(antennas, std::move(posterior), resumes);
        csi result = estimate_from(antennas, independent, adcs);
        result.spatial_prior = true;
        result.unconverged = !converged;
        result.warning = covariance_warning();
        return result;
    }

private:
    gaussian_entries white_prior() const
    {
        return { zmatrix::Zero(d_setup.antennas, d_setup.users),
                 matrix<double>::Ones(d_setup.antennas, d_setup.users) };
    }

    Eigen::ArrayXd powers_of(const csi& independent) const
    {
        if (d_given) {
            return d_link.channel_power * d_link.relative_powers;
        }
        if (independent.mixed.empty() || !std::isnan(d_link.noise_variance)) {
            return independent.user_powers;
        }
        // Without a given SNR, only the antennas with the finest ADC show the channel's level.
        const csi finest = csi_of_group(independent, independent.mixed[0], d_setup.antennas);
        return independent.user_powers / independent.user_powers.mean() *
               (to_double(finest.h).cwiseAbs2().mean() + finest.error_variance);
    }

    /// What an earlier pass has left refers to the new powers afterwards.
    void set_powers(const Eigen::ArrayXd& powers)
    {
        if (d_prior.means.size() > 0) {
            d_prior.means *= (d_powers / powers).sqrt().matrix().asDiagonal();
            d_prior.variances *= (d_powers / powers).matrix().asDiagonal();
        }
        if (d_learned) {
            d_learned->set_powers(powers);
        }
        d_powers = powers;
    }

    adc_groups likelihood_adcs(const csi& independent) const
    {
        adc_groups adcs = independent.mixed.empty()
                              ? one_group(d_link.likelihood_adc(independent.adc), d_setup.antennas)
                              : independent.mixed;
        for (adc_group& group : adcs) {
            group.adc = group.adc.with_step_for(d_powers.sum() + independent.noise_variance);
        }
        return adcs;
    }

    /// For each antenna.
    Eigen::ArrayXd noise_variances(const csi& independent, const adc_groups& adcs,
                                   bool has_decisions) const
    {
        // Times the ADC's floor for detection. Pilots are right, and allow less noise. A wrong
        // decision that is trusted would spread its error over all antennas. Both are empirical.
        constexpr double pilot_floor = 0.1, decision_floor = 3;
        Eigen::ArrayXd noise(d_setup.antennas);
        for (const adc_group& group : adcs) {
            noise(group.antennas) = std::max(independent.likelihood_noise,
                                             (has_decisions ? decision_floor : pilot_floor) *
                                                 group.adc.min_noise_ratio() * d_powers.sum());
        }
        return noise;
    }

    /// Alternates the two steps, which updates d_prior. Returns whether the estimate has converged.
    bool iterate(resumable_ep& antennas, gaussian_entries posterior, bool resumes)
    {
        // Further rounds gain little. A resumed pass starts close to its result.
        constexpr int first_rounds = 10, resumed_rounds = 6;
        // Empirical. Less damping converges sooner, but lets the two steps oscillate.
        constexpr double damping = 0.7;
        // Limits on a round's squared change of the estimate, over its error variance. Below the
        // first the iteration stops. A last change above the second is reported.
        constexpr double negligible_change = 1e-3, unconverged_change = 0.3;

        spatial_prior& users = d_given ? static_cast<spatial_prior&>(*d_given) : *d_learned;
        double share = damping;
        double change = 0;
        zmatrix last_step = zmatrix::Zero(d_setup.antennas, d_setup.users);
        for (int round = 0; round < (resumes ? resumed_rounds : first_rounds); ++round) {
            const gaussian_entries next = users.update(posterior, d_prior, round);
            const zmatrix step = next.means - d_prior.means;
            // A step that undoes most of the last one shows an oscillation, and halves the share.
            if (as_reals(step).dot(as_reals(last_step)) < -last_step.squaredNorm() / 2) {
                share /= 2;
            }
            last_step = step;
            const double now = round == 0 && !resumes ? 1 : share;
            d_prior.means += now * step;
            d_prior.variances += now * (next.variances - d_prior.variances);
            antennas.posterior(d_prior);
            antennas.update_sites(static_cast<float>(damping));
            const zmatrix previous = std::move(posterior.means);
            posterior = antennas.posterior(d_prior);
            change = (posterior.means - previous).squaredNorm() / posterior.variances.sum();
            if (change < negligible_change && (d_given || round >= learned_prior::growing_rounds)) {
                break;
            }
        }
        return change < unconverged_change;
    }

    /// The posterior mean, with its own error statistics and the other statistics of `independent`.
    csi estimate_from(resumable_ep& antennas, const csi& independent, const adc_groups& adcs) const
    {
        Eigen::ArrayXd radial_variances(d_setup.antennas);
        const gaussian_entries s = antennas.posterior(d_prior, &radial_variances);
        const auto users = Eigen::seqN(0, d_setup.users);
        std::vector<csi> parts;
        for (const adc_group& group : adcs) {
            const zmatrix means = s.means(group.antennas, users);
            const zmatrix h = means * d_powers.sqrt().matrix().asDiagonal();
            const matrix<double> variances =
                s.variances(group.antennas, users) * d_powers.matrix().asDiagonal();
            csi& part = parts.emplace_back();
            part.h = h.cast<cfloat>();
            part.adc = adcs.size() == 1 ? independent.adc : group.adc;
            part.noise_variance = independent.noise_variance;
            part.user_powers = d_powers;
            part.error_variance = variances.mean();
            if (group.adc.outputs_signs()) {
                Eigen::ArrayXd tangential(group.size());
                for (int64_t i = 0; i < group.size(); ++i) {
                    tangential(i) = tangential_variance(
                        variances.row(i).sum(), radial_variances(group.antennas[i]),
                        h.row(i).squaredNorm(), means.row(i).squaredNorm());
                }
                part.length_share = remaining_share(
                    effective_error_variance(part, tangential, /*min_noise=*/0, d_x->rows()),
                    variances.sum() / static_cast<double>(group.size()));
            }
            part.posterior_covariance = equivalent_linear_covariance(
                *d_x,
                d_powers *
                    d_prior.variances(group.antennas, users).colwise().mean().transpose().array(),
                (1 - part.length_share) * part.error_variance * static_cast<double>(d_setup.users));
        }
        return parts.size() == 1 ? parts[0] : joined_csi(parts, adcs);
    }

    std::string covariance_warning() const
    {
        // Under the right covariance the residual has the mean 1, and its variance is 1 / M. The
        // limit is empirical: twice that mean, plus a wide margin for tau being approximate.
        const double limit = 2 + 12 / std::sqrt(d_setup.antennas);
        if (!d_given || !(d_given->normalized_residual() > limit)) {
            return {};
        }
        return "a user's channel does not fit its given covariance, so the estimate may be worse "
               "than that of ep: give E[h h^H] for that user's column h, at the scale of the "
               "channel";
    }

    receiver_setup d_setup;
    std::unique_ptr<flat_estimator> d_independent;
    std::optional<given_prior> d_given;
    std::optional<learned_prior> d_learned;
    Eigen::ArrayXd d_powers;
    gaussian_entries d_prior; ///< Of each entry of s. Empty until the frame has shown structure.
};

} // namespace

std::unique_ptr<flat_estimator> make_flat_spatial(const receiver_setup& setup)
{
    return std::make_unique<spatial_estimator>(setup);
}

} // namespace gr::onebitmimo::core
