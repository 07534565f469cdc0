// SPDX-License-Identifier: GPL-3.0-or-later
// The blmmse and ep channel estimators for OFDM, which smooth along the subcarriers.
//
// From N known OFDM symbols, they estimate H_f (M x K) on all S subcarriers. Up to three stages
// exchange extrinsic Gaussian messages in each round:
//
// 1. user_separation.h: an LMMSE estimate on each subcarrier alone, which gives every user's
//    channel plus white noise. For orthogonal symbols it is least squares.
// 2. wiener_smoother.h: a Wiener filter along the subcarriers, with a power delay profile (PDP)
//    that is learned for each user.
// 3. adc_messages.h, for ep behind a quantizer: expectation propagation (EP) with the ADC's exact
//    likelihood, which replaces the received subcarriers by a message with less distortion.
//
// blmmse keeps Bussgang's linear model of the ADC, so with orthogonal symbols it needs one round.
// Otherwise the rounds end when this measure of the change in the estimate h is small:
//
//     change = mean |h - previous h|^2 / (damping^2 error_variance)
#include "core/ofdm/adc_messages.h"
#include "core/ofdm/symbol_samples.h"
#include "core/ofdm/user_separation.h"
#include "core/ofdm/wiener_smoother.h"

namespace gr::onebitmimo::core {
namespace {

class smoothing_estimator : public ofdm_estimator
{
public:
    smoothing_estimator(const receiver_setup& setup, bool uses_ep)
        : d_setup(setup),
          d_uses_ep(uses_ep),
          d_modem(setup.grid),
          // A margin would admit the aliases of a comb or of cyclic shifts.
          d_within_prefix(setup.grid, setup.grid.prefix,
                          /*has_margin=*/!setup.dependence.on_a_subcarrier)
    {
    }

    csi estimate(const observations& y, const known_subcarriers& known,
                 const link_model& link) override
    {
        d_modem.set_sync_state(known.sync);
        // The residual of a singular fit overstates the noise, but is all there is without an SNR.
        const bool estimates_noise = std::isnan(link.noise_variance);
        d_fit.begin(known, d_setup.dependence.on_a_subcarrier && !estimates_noise);
        d_fit.solve(y.antennas, [&](int64_t first, int64_t antenna, subcarrier_matrix& out) {
            bodies_to_subcarriers(y, first, antenna, d_modem, out);
        });
        d_levels = pilot_levels::of(y, d_fit, d_setup.grid, link);
        const double power = std::max(d_levels.channel_power(d_fit, d_setup.grid), min_power);
        d_knows_powers = link.relative_powers.size() > 0;
        d_powers =
            power * (d_knows_powers ? link.relative_powers : Eigen::ArrayXd::Ones(d_setup.users));
        if (!known.refines || d_smoother == nullptr) {
            d_smoother = &d_within_prefix;
            d_smoother->reset(d_powers);
        }
        csi result = iterate(y, known);
        result.adc = d_levels.adc;
        result.noise_variance =
            std::isnan(link.noise_variance) ? d_levels.noise : link.noise_variance;
        result.user_powers = d_smoother->powers();
        if (d_setup.dependence.on_a_subcarrier && estimates_noise) {
            result.warning = "the pilots cannot tell the users apart on every subcarrier, so the "
                             "estimated SNR is too low: give snr_db";
        }
        return result;
    }

private:
    // All of these values are empirical.
    /// Bounds the time spent on an estimate that does not converge.
    static constexpr int max_rounds = 20;
    /// The change is not trusted before this round, counted from 0.
    static constexpr int min_rounds = 2;
    /// Below the first change, a further round gains little. A last change above the second is
    /// reported, since the result then depends on the last round.
    static constexpr double negligible_change = 0.01, unconverged_change = 0.3;
    /// The first rounds take full steps, to converge fast. Later, full steps would oscillate.
    static constexpr int undamped_rounds = 3;
    static constexpr double later_step = 0.7;
    /// With shorter steps than this, the rounds would run out before the estimate has moved.
    static constexpr double min_damping = 0.2;
    /// The PDP is updated this many times in a single round, or in each of the first learning or
    /// relearning rounds. More updates fit it more closely, and each costs a matrix inverse for
    /// every user. Re-estimation starts from the PDP of the previous estimate, and needs fewer.
    static constexpr int single_round_updates = 12;
    static constexpr int learning_rounds = 4, updates_per_round = 4;
    static constexpr int relearning_rounds = 2, updates_per_relearning_round = 1;
    /// Keeps powers and variances positive for an input of zeros.
    static constexpr double min_power = 1e-30;

    csi iterate(const observations& y, const known_subcarriers& known)
    {
        const bool runs_ep = d_uses_ep && !d_levels.adc.is_linear();
        const bool is_single_round = !runs_ep && d_fit.orthogonal;
        user_separation separation(d_fit, d_smoother->powers());
        // `scale` undoes the ADC's Bussgang gain. A message of stage 3 has the gain 1.
        double scale = 1 / d_levels.subcarriers.gain;
        double noise = subcarrier_noise(scale, d_levels.subcarriers.noise);
        if (runs_ep) {
            // The soft decisions' errors act on the ADCs as further noise.
            const double decision_error_power =
                d_setup.grid.occupancy() * (d_fit.symbol_variances * d_smoother->powers()).sum();
            const double known_power = std::max(d_levels.signal - decision_error_power, 0.0);
            const adc_model adc = d_levels.adc.with_step_for(d_levels.signal + d_levels.noise);
            d_messages.begin(y, one_group(adc, y.antennas), d_modem,
                             Eigen::ArrayXd::Constant(y.antennas, known_power),
                             d_levels.noise + decision_error_power);
            d_adc_noise = std::max(d_levels.noise + decision_error_power,
                                   d_levels.adc.min_noise_ratio() * d_levels.signal);
            const double variance = update_adc_message();
            d_messages.message_variances() *= noise / variance;
        }
        csi result;
        cmatrix previous;
        double damping = 1;
        double last_change = INFINITY;
        for (int round = 0;; ++round) {
            const Eigen::ArrayXd variances = separation.separate(scale, noise, d_extrinsic);
            // A comb or a cyclic shift separates the users by delay. The aliases of their channels
            // then lie beyond the prefix, where they must not be taken for paths.
            load_smoother(variances, /*may_extend_span=*/round == 0 && !known.refines &&
                                         !d_setup.dependence.on_a_subcarrier);
            const int profile_updates =
                known.refines     ? (round < relearning_rounds ? updates_per_relearning_round : 0)
                : is_single_round ? single_round_updates
                : round < learning_rounds ? updates_per_round
                                          : 0;
            for (int update = 0; update < profile_updates; ++update) {
                d_smoother->update_profiles(variances, d_powers, d_knows_powers);
            }
            previous.swap(result.h);
            // For each user, the smoother's error variance over that of its input, `variances`.
            const Eigen::ArrayXd posterior_variance_ratios =
                d_smoother->smooth(variances, result.h);
            result.error_variance = (posterior_variance_ratios * variances).mean();
            result.posterior_covariance =
                (posterior_variance_ratios * variances).cast<cfloat>().matrix().asDiagonal();
            const double change =
                round == 0 ? INFINITY
                           : (as_reals(result.h) - as_reals(previous)).squaredNorm() /
                                 (damping * damping) /
                                 (result.error_variance * static_cast<double>(previous.size()));
            if (is_single_round || (round >= min_rounds && !(change > negligible_change)) ||
                round == max_rounds) {
                result.unconverged = !is_single_round && change > unconverged_change;
                break;
            }
            const double fitted_dimensions = separation.update_prior(
                d_extrinsic, result.h, posterior_variance_ratios, d_posterior_mean);
            if (runs_ep) {
                // Adaptive damping: a change that grows shows overshoot, and halves the step.
                damping = change > last_change ? std::max(damping / 2, min_damping) : damping;
                last_change = change;
                update_sample_prior(known.x, fitted_dimensions,
                                    damping * (round < undamped_rounds ? 1 : later_step));
                const double variance = update_adc_message();
                d_fit.solve(y.antennas,
                            [&](int64_t first, int64_t antenna, subcarrier_matrix& out) {
                                d_messages.message_to_subcarriers(first, antenna, out);
                            });
                noise = subcarrier_noise(scale = 1, in_band_variance(variance));
                // The extrinsic update must divide out the same variance that stage 1 assumes, or
                // the scale of H drifts.
                d_messages.message_variances() *= noise / variance;
            }
        }
        // From S x (M K) to (S M) x K. Eigen keeps the values, since their number is the same.
        result.h.resize(d_setup.grid.subcarriers * y.antennas, d_setup.users);
        return result;
    }

    /// The noise variance of a received subcarrier times `scale`: from the fit's residual if that
    /// is reliable, and else `expected`.
    double subcarrier_noise(double scale, double expected) const
    {
        // Caps the SNR at 70 dB, to keep the solves well posed in single precision.
        constexpr double min_relative_noise = 1e-7;
        const double variance =
            d_fit.has_reliable_residual() ? scale * scale * d_fit.residual : expected;
        return std::max({ variance, min_relative_noise * d_levels.signal, min_power });
    }

    /// Gives stage 1's output to the smoother. Paths beyond the cyclic prefix would be smoothed
    /// away, so if there are any and `may_extend_span` is set, a smoother for all delays takes
    /// over.
    void load_smoother(const Eigen::ArrayXd& variances, bool may_extend_span)
    {
        d_smoother->project(d_extrinsic);
        if (may_extend_span && d_smoother->exceeds_span(variances)) {
            if (!d_all_delays) {
                d_all_delays.emplace(d_setup.grid, d_setup.grid.size);
            }
            d_smoother = &*d_all_delays;
            d_smoother->reset(d_powers);
            d_smoother->project(d_extrinsic);
        }
    }

    /// Runs stage 3. Returns the message's variance, averaged over the antennas and all FFT bins.
    double update_adc_message()
    {
        d_messages.update_message(Eigen::ArrayXd::Constant(d_setup.antennas, d_adc_noise));
        return d_messages.message_variances().mean();
    }

    /// The message's variance on the used subcarriers. In a narrow band the prior's errors are
    /// correlated from sample to sample, so the signs' distortion is denser there than on average.
    double in_band_variance(double variance) const
    {
        const double signal_fraction = 1 / (1 + d_adc_noise / d_messages.prior_variance());
        const double distortion_ratio =
            distortion_spectrum_ratio(d_levels.adc, d_setup.grid, signal_fraction);
        return d_adc_noise + distortion_ratio * (variance - d_adc_noise);
    }

    /// Passes the posterior mean X H^T of the noiseless subcarriers to stage 3. Of the N dimensions
    /// on each used subcarrier, that mean has fitted `fitted_dimensions`, which gives the ratio of
    /// the posterior variance to that of the message.
    void update_sample_prior(const subcarrier_matrix& x, double fitted_dimensions, double step)
    {
        const double variance_ratio =
            d_setup.grid.occupancy() * fitted_dimensions / static_cast<double>(x.rows());
        d_messages.begin_prior_update(Eigen::ArrayXd::Constant(d_setup.antennas, variance_ratio),
                                      Eigen::ArrayXd::Constant(d_setup.antennas, step));
        // Larger blocks read H less often, and need a larger buffer.
        constexpr int64_t symbols_per_block = 16;
        subcarrier_matrix subcarriers;
        for (int64_t first = 0; first < x.rows(); first += subcarriers.rows()) {
            subcarriers.resize(x.subcarriers(),
                               std::min<int64_t>(symbols_per_block, x.rows() - first),
                               d_setup.antennas);
            multiply(subcarriers.transpose(), d_posterior_mean,
                     x.view().middle_rows(first, subcarriers.rows()).transpose());
            d_messages.update_prior(first, subcarriers);
        }
    }

    receiver_setup d_setup;
    bool d_uses_ep;
    ofdm_modem d_modem;
    wiener_smoother d_within_prefix;
    std::optional<wiener_smoother> d_all_delays;
    wiener_smoother* d_smoother = nullptr; ///< The one of those two that is in use.
    pilot_fit d_fit;
    pilot_levels d_levels{};
    Eigen::ArrayXd d_powers; ///< Each user's channel power, given or assumed equal.
    bool d_knows_powers = false;
    adc_messages d_messages;
    double d_adc_noise = 0; ///< The noise variance before the ADCs that stage 3 assumes.
    cmatrix d_extrinsic;    ///< Stage 1's output, S x (M K).
    subcarrier_matrix d_posterior_mean; ///< Of H, M x K on each subcarrier.
};

} // namespace

std::unique_ptr<ofdm_estimator> make_ofdm_blmmse(const receiver_setup& setup)
{
    setup.require_pilots_for("the blmmse estimator");
    return std::make_unique<smoothing_estimator>(setup, /*uses_ep=*/false);
}

std::unique_ptr<ofdm_estimator> make_ofdm_ep_estimator(const receiver_setup& setup)
{
    setup.require_pilots_for("the ep estimator");
    return std::make_unique<smoothing_estimator>(setup, /*uses_ep=*/true);
}

} // namespace gr::onebitmimo::core
