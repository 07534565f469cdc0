// SPDX-License-Identifier: GPL-3.0-or-later
// The ep detector for OFDM: expectation propagation (EP) in the form of vector
// approximate message passing (VAMP), run on each OFDM symbol alone.
//
// The model is y = Q(IFFT(H_f x_f) + n) with the ADC Q, where subcarrier f of S has the channel H_f
// (M x K) and the symbols x_f (K). Three stages exchange extrinsic Gaussian messages in each round:
//
// 1. ADCs (adc_messages.h). From their output and a prior on the noiseless samples comes the
//    message r_f = H_f x_f + noise (M), with the variance v_r for each antenna.
// 2. LMMSE equalizer, on each subcarrier. With the prior CN(m_f, diag(1 / lambda)) on x_f:
//        W = diag(1 / v_r)     G = H^H W H     Sigma = (G + diag(lambda))^-1
//        d = Sigma (H^H W r - G m)             mu_k = (Sigma G)_kk
//        x_ext,k = m_k + d_k / mu_k            v_ext,k = Sigma_kk / mu_k
// 3. Denoiser. The constellation gives each symbol's posterior mean x_post and variance v_post.
//    With means over one user's S symbols, the next prior is:
//        alpha = mean(v_post / v_ext)          m = (x_post - alpha x_ext) / (1 - alpha)
//        1 / lambda = ((1 - 2 alpha) mean(v_post) + alpha^2 mean(v_ext)) / (1 - alpha)^2
//
// Stage 2 is then solved with the new prior, and its posterior of H_f x_f gives stage 1 its next
// prior. The output is x_ext and v_ext (S x K) of the last round.
//
// Three heuristics are added to plain EP: adaptive damping of both priors, inflation of variances
// that prove too small, and a decision-directed correction of the common phase error.
//
// A tile is a block of subcarriers that SIMD instructions process together.
#include "core/ofdm/adc_messages.h"
#include "core/ofdm/detector.h"
#include "core/ofdm/subcarrier_bussgang.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {
namespace {

/// Adaptive damping and the stopping rule. A prior moves by step() times the way to its new value.
class ofdm_ep_damping
{
public:
    float step() const { return d_step; }
    bool has_converged() const { return !(d_change > unconverged_change); }

    /// `delta` is the change of the `count` real values (I and Q) of x_ext in this round, each in
    /// units of its standard deviation. Returns whether another round is needed.
    bool update(Eigen::ArrayXf delta, int64_t count)
    {
        d_change = delta.square().sum() / (2 * d_step * d_step * static_cast<float>(count));
        const bool oscillates = d_rounds > 0 && (delta * d_last_delta).sum() < 0;
        d_step =
            std::clamp(d_step * (oscillates ? step_decrease : step_increase), min_step, max_step);
        d_last_delta = std::move(delta);
        return d_change > negligible_change && ++d_rounds < max_rounds;
    }

private:
    // All of these values are empirical.
    /// Bounds the time spent on an OFDM symbol that does not converge.
    static constexpr int max_rounds = 50;
    /// The iteration stops below this change. A smaller value costs rounds for little accuracy.
    static constexpr float negligible_change = 0.003f;
    /// A last change above this is reported, since the result then depends on the last round.
    static constexpr float unconverged_change = 0.3f;
    /// Longer steps oscillate more often, and shorter steps need more rounds.
    static constexpr float min_step = 0.15f, max_step = 0.7f;
    /// The step shrinks fast when two successive changes point in opposite directions, and
    /// otherwise grows slowly.
    static constexpr float step_decrease = 0.6f, step_increase = 1.1f;

    float d_step = 1;
    float d_change = 0; ///< mean(delta^2) / (2 step^2)
    int d_rounds = 0;
    Eigen::ArrayXf d_last_delta;
};

class ofdm_ep_detector : public ofdm_detector
{
public:
    explicit ofdm_ep_detector(const receiver_setup& setup)
        : ofdm_detector(setup),
          d_subcarriers(setup.grid.subcarriers),
          d_users(setup.users),
          d_received(d_subcarriers, 1, setup.antennas),
          d_gram(d_subcarriers, d_users, d_users),
          d_covariance(subcarrier_matrix::tile_size, d_users, d_users),
          d_residual(subcarrier_matrix::tile_size, 1, d_users),
          d_prior(d_subcarriers, 1, d_users),
          d_scratch(d_subcarriers, d_users)
    {
        d_matched = d_correction = d_extrinsic = d_symbols = d_variances = d_previous_symbols =
            d_posterior_means = d_posterior_variances = d_precisions = d_mask = d_prior;
        d_scratch.setConstant({ 1, 1 });
        d_mask.read_row(0, d_scratch.data());
    }

private:
    bool prepare(const csi& channel, bool /*with_models*/) override
    {
        d_effective.set(channel, d_setup);
        d_adcs.clear();
        d_noise.resize(d_setup.antennas);
        d_distortion_ratios.resize(d_setup.antennas);
        for (const auto& group : d_effective.groups) {
            const double noise =
                group.noise_variance + d_setup.grid.occupancy() * group.added_noise;
            const adc_model adc =
                d_setup.link.likelihood_adc(group.adc).with_step_for(group.power + noise);
            d_adcs.push_back({ adc, group.antennas });
            d_noise(group.antennas) =
                (adc.min_noise_ratio() * d_effective.powers(group.antennas)).max(noise);
            d_distortion_ratios(group.antennas) =
                distortion_spectrum_ratio(adc, d_setup.grid, group.power / (group.power + noise));
        }
        return d_effective.powers.mean() > 0;
    }

    bool detect(const observations& y, cfloat* symbols, symbol_model* models) override
    {
        const int64_t period = d_setup.grid.period();
        bool converged = true;
        cmatrix signs;
        for (int64_t first = 0; first + period <= y.rows; first += period) {
            d_symbol_index = first / period;
            converged &= iterate(as_declared(y.slice(first, period), d_adcs[0].adc, signs));
            d_symbols.write_row(0, symbols);
            symbols += d_scratch.size();
            d_variances.write_row(0, d_scratch.data());
            for (int64_t i = 0; i < d_scratch.size() && models != nullptr; ++i) {
                // The gain is 1, and I and Q have the same variance.
                *models++ = { 1, d_scratch(i).real(), d_scratch(i).real() };
            }
        }
        return converged;
    }

    /// Detects the OFDM symbol `y` into d_symbols and d_variances. Returns whether EP converged.
    bool iterate(const observations& y)
    {
        d_messages.begin(y, d_adcs, d_modem, d_effective.powers, d_effective.noise_variance);
        d_prior.values().setZero();
        d_prior_precisions.setOnes(d_users);
        ofdm_ep_damping damping;
        d_inflation.setOnes(d_users);
        Eigen::ArrayXf added_phases = Eigen::ArrayXf::Zero(d_users);
        for (int round = 0;; ++round) {
            Eigen::ArrayXd variances = d_messages.update_message(d_noise);
            // `variances` is v_r. With a zero prior mean, stage 1 is Bussgang's model, and the
            // arcsine law gives the density of its distortion on the used subcarriers.
            if (round == 0) {
                variances += (d_distortion_ratios - 1) * (variances - d_noise);
            }
            // Heuristic: the square root of the inflation that all users share is applied to the
            // ADCs' message. The remaining factor is applied to v_ext below.
            const float message_inflation = std::sqrt(d_inflation.minCoeff());
            variances *= message_inflation;
            d_messages.scale_message_variances(message_inflation);
            const Eigen::ArrayXf weights = variances.inverse().cast<float>();
            d_messages.message_to_subcarriers(/*symbol=*/0, d_received, /*row=*/0);
            std::swap(d_previous_symbols, d_symbols);
            equalize(weights);
            const bool continues =
                round == 0 || damping.update((d_symbols.values() - d_previous_symbols.values()) *
                                                 d_precisions.values().sqrt(),
                                             2 * d_scratch.size());
            inflate_variances(d_inflation / message_inflation);
            if (!continues) {
                return damping.has_converged();
            }
            calibrate_variances();
            if (!d_modem.sync_state().empty() && round > 0) {
                correct_common_phase(added_phases);
            }
            update_symbol_prior(damping.step());
            update_sample_prior(variances, damping.step());
        }
    }

    /// Computes Sigma and d of stage 2 for one tile of subcarriers. Callers go tile by tile, so
    /// that H is read from memory only once.
    void solve_lmmse(int64_t tile)
    {
        const int64_t size = d_covariance.values().size();
        d_covariance.values() = d_gram.values().segment(tile * size, size);
        d_covariance.invert(d_prior_precisions.data());
        multiply(d_residual.transpose(), d_gram.tile(tile), d_prior.tile(tile).transpose());
        for (int64_t k = 0; k < d_users; ++k) {
            d_residual.entry(0, 0, k) = d_matched.entry(tile, 0, k) - d_residual.entry(0, 0, k);
        }
        multiply(d_correction.tile(tile).transpose(), d_covariance, d_residual.transpose());
    }

    /// Stage 2: computes x_ext and v_ext. `weights` is 1 / v_r for each antenna.
    void equalize(const Eigen::ArrayXf& weights)
    {
        // Keeps the divisions by mu and by v_ext finite for a user without signal.
        constexpr float min_divisor = 1e-12f;
        Eigen::ArrayXf gain_sums = Eigen::ArrayXf::Zero(d_users);
        Eigen::ArrayXf variances = gain_sums;
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            const subcarrier_view h = d_effective.h.tile(tile);
            weighted_product(d_gram.tile(tile), h, weights, h);
            weighted_product(d_matched.tile(tile).transpose(), h, weights,
                             d_received.tile(tile).transpose());
            solve_lmmse(tile);
            for (int64_t k = 0; k < d_users; ++k) {
                const tile_values gain =
                    row_product(d_covariance, d_gram.tile(tile), k).max(min_divisor);
                const tile_values variance = d_covariance.entry(0, k, k).col(0).max(min_divisor);
                const tile_entry scale = gain.inverse().replicate<1, 2>();
                d_extrinsic.entry(tile, 0, k) = d_correction.entry(tile, 0, k) * scale;
                d_variances.entry(tile, 0, k) = scale.colwise() * (variance / 2);
                gain_sums(k) += gain.sum();
                variances(k) += (variance * d_mask.entry(tile, 0, k).col(0)).sum();
            }
        }
        if (d_setup.grid.dft_spread) {
            // DFT spreading puts each symbol on all subcarriers, so mu and Sigma_kk are averaged.
            d_extrinsic = d_correction;
            d_extrinsic.scale_columns(static_cast<float>(d_subcarriers) / gain_sums);
            d_variances.values().setOnes();
            d_variances.scale_columns(variances / gain_sums / 2);
        }
        d_extrinsic.values() += d_prior.values();
        d_precisions.values() = d_variances.values().inverse();
        d_symbols = d_extrinsic;
        d_modem.rotate(d_symbols, d_symbol_index, /*inverse=*/true);
        if (d_setup.grid.dft_spread) {
            d_modem.subcarriers_to_data(d_symbols, 0, d_scratch.data());
            d_symbols.read_row(0, d_scratch.data());
        }
    }

    void inflate_variances(const Eigen::ArrayXf& factors)
    {
        d_variances.scale_columns(factors);
        d_precisions.values() = d_variances.values().inverse();
    }

    void compute_symbol_posterior()
    {
        kernels::point_posterior(d_setup.modulation->point_set(), d_symbols.values().data(),
                                 d_precisions.values().data(), d_gram.tiles() * d_users,
                                 kernels::tile_subcarriers, d_posterior_means.values().data(),
                                 d_posterior_variances.values().data());
    }

    /// Heuristic: multiplies each user's v_ext, and its inflation for later rounds, by
    ///     mean((|x_ext - x_post|^2 + v_post) / v_ext),
    /// which is 1 if v_ext is right. EP takes the errors of all samples as independent. On strongly
    /// correlated antennas they are not, so v_ext is too small and wrong decisions look reliable.
    void calibrate_variances()
    {
        // The inflation stays from 1 to this limit, which only guards against overflow.
        constexpr float max_inflation = 1e6f;
        compute_symbol_posterior();
        d_posterior_variances.values() +=
            (d_symbols.values() - d_posterior_means.values()).square();
        d_posterior_variances.values() *= d_precisions.values() * d_mask.values();
        Eigen::ArrayXf ratios = Eigen::ArrayXf::Zero(d_users);
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            for (int64_t k = 0; k < d_users; ++k) {
                ratios(k) += d_posterior_variances.entry(tile, 0, k).sum() /
                             static_cast<float>(2 * d_subcarriers);
            }
        }
        ratios = ratios.max(d_inflation.inverse()).min(max_inflation / d_inflation);
        d_inflation *= ratios;
        inflate_variances(ratios);
    }

    /// Decision-directed correction of each user's common phase error (CPE) in this OFDM symbol,
    /// which the synchronizer's simpler receiver has left. Takes one Newton step on the
    /// log-likelihood of the phase, with a Gaussian prior on `added`, each user's sum of the steps
    /// so far in radians.
    void correct_common_phase(Eigen::ArrayXf& added)
    {
        // In radians, and empirical. A wider prior corrects larger errors, but also follows wrong
        // decisions further.
        constexpr float prior_deviation = 0.08f;
        constexpr float prior_precision = 1 / (prior_deviation * prior_deviation);
        for (int64_t k = 0; k < d_users; ++k) {
            const auto [slope, curvature] =
                phase_score(d_symbols, d_posterior_means, d_precisions, k);
            const float step = (slope - prior_precision * added(k)) / (curvature + prior_precision);
            added(k) += step;
            d_modem.add_phase(d_symbol_index, k, step);
            for (int64_t tile = 0; tile < d_symbols.tiles(); ++tile) {
                scale_entry(d_symbols.entry(tile, 0, k), std::polar(1.0f, -step));
            }
        }
    }

    /// Stage 3: moves m and 1 / lambda by `step` of the way to the denoiser's extrinsic message.
    void update_symbol_prior(float step)
    {
        // These limits are empirical. As alpha nears 1, the division by 1 - alpha amplifies errors.
        constexpr float min_alpha = 1e-4f, max_alpha = 0.9f;
        // Keeps a subcarrier in a deep fade from dominating mean(v_ext).
        constexpr float max_extrinsic_variance = 1e3f;
        // Keeps lambda finite when all decisions are certain.
        constexpr float min_prior_variance = 1e-6f;
        compute_symbol_posterior();
        d_posterior_means.values() *= d_mask.values();
        d_posterior_variances.values() *= d_mask.values();
        if (d_setup.grid.dft_spread) {
            d_posterior_means.write_row(0, d_scratch.data());
            d_modem.data_to_subcarriers(d_scratch.data(), d_posterior_means, 0);
        }
        d_modem.rotate(d_posterior_means, d_symbol_index, /*inverse=*/false);
        const auto subcarriers = static_cast<float>(d_subcarriers);
        for (int64_t k = 0; k < d_users; ++k) {
            float alpha_sum = 0;
            float posterior_sum = 0;
            float extrinsic_sum = 0;
            for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
                alpha_sum +=
                    (d_posterior_variances.entry(tile, 0, k) * d_precisions.entry(tile, 0, k))
                        .sum();
                posterior_sum += d_posterior_variances.entry(tile, 0, k).sum();
                extrinsic_sum += (d_variances.entry(tile, 0, k).min(max_extrinsic_variance) *
                                  d_mask.entry(tile, 0, k))
                                     .sum();
            }
            const float alpha = std::clamp(alpha_sum / (2 * subcarriers), min_alpha, max_alpha);
            const float variance =
                ((1 - 2 * alpha) * posterior_sum + alpha * alpha * extrinsic_sum) /
                (subcarriers * (1 - alpha) * (1 - alpha));
            d_prior_precisions(k) = 1 / ((1 - step) / d_prior_precisions(k) +
                                         step * std::max(variance, min_prior_variance));
            for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
                auto prior = d_prior.entry(tile, 0, k);
                prior +=
                    step *
                    ((d_posterior_means.entry(tile, 0, k) - alpha * d_extrinsic.entry(tile, 0, k)) /
                         (1 - alpha) -
                     prior);
            }
        }
    }

    /// Passes stage 2's posterior of the noiseless samples to stage 1. `variances` is v_r. For an
    /// antenna with the row h_f of H_f:
    ///     mean = IFFT(h_f (m_f + d_f))      variance = (sum of h_f Sigma_f h_f^H) / FFT size
    void update_sample_prior(const Eigen::ArrayXd& variances, float step)
    {
        Eigen::ArrayXf sample_variances = Eigen::ArrayXf::Zero(d_setup.antennas);
        Eigen::ArrayXf tile_sums = sample_variances;
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            const subcarrier_view h = d_effective.h.tile(tile);
            solve_lmmse(tile);
            kernels::sum_quadratic_forms(h.at, d_covariance.view().at, d_setup.antennas, d_users,
                                         tile_sums.data());
            sample_variances += tile_sums;
            for (int64_t k = 0; k < d_users; ++k) {
                d_residual.entry(0, 0, k) =
                    d_prior.entry(tile, 0, k) + d_correction.entry(tile, 0, k);
            }
            multiply(d_received.tile(tile).transpose(), h, d_residual.transpose());
        }
        d_messages.begin_prior_update(sample_variances.cast<double>() / variances /
                                          static_cast<double>(d_setup.grid.size),
                                      step);
        d_messages.update_prior(/*symbol=*/0, d_received, /*row=*/0);
    }

    int64_t d_subcarriers;
    int64_t d_users;
    int64_t d_symbol_index = 0;         ///< Of the OFDM symbol that is being detected.
    Eigen::ArrayXd d_noise;             ///< Variance before each ADC, with the CSI error.
    Eigen::ArrayXd d_distortion_ratios; ///< In-band over mean density of the distortion.
    adc_groups d_adcs;                  ///< Whose likelihood is used.
    adc_messages d_messages;
    subcarrier_matrix d_received, d_gram;       ///< r, or the posterior mean of H x; and G.
    subcarrier_matrix d_covariance, d_residual; ///< Sigma, and scratch space, for one tile.
    Eigen::ArrayXf d_prior_precisions;          ///< lambda
    /// For each user, the observed error variance of x_ext over the one that EP predicts.
    Eigen::ArrayXf d_inflation;
    /// m, H^H W r, d and x_ext: 1 x K on each subcarrier.
    subcarrier_matrix d_prior, d_matched, d_correction, d_extrinsic;
    /// 1 x K for each data symbol, after derotation and despreading: x_ext of this round and of the
    /// last, v_ext, 1 / v_ext, x_post and v_post. Variances are stored for I and for Q apart.
    subcarrier_matrix d_symbols, d_previous_symbols, d_variances, d_precisions, d_posterior_means,
        d_posterior_variances;
    subcarrier_matrix d_mask; ///< 1, or 0 for the subcarriers that only pad the last tile.
    cmatrix d_scratch;        ///< Scratch space, S x K.
};

} // namespace

std::unique_ptr<ofdm_detector> make_ofdm_ep_detector(const receiver_setup& setup)
{
    return std::make_unique<ofdm_ep_detector>(setup);
}

} // namespace gr::onebitmimo::core
