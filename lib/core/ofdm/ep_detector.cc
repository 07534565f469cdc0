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
// A tile is a block of subcarriers that SIMD instructions process together. In stage 1 they process
// antennas together, so with 8 or fewer, several OFDM symbols go through their rounds side by side.
#include "core/ofdm/adc_messages.h"
#include "core/ofdm/detector.h"
#include "core/ofdm/subcarrier_bussgang.h"
#include "core/ofdm/symbol_samples.h"
#include "kernels/sums.h"

namespace gr::onebitmimo::core {
namespace {

/// Adaptive damping and the stopping rule. A prior moves by step() times the way to its new value.
class ofdm_ep_damping
{
public:
    float step() const { return d_step; }
    bool has_converged() const { return !(d_change > unconverged_change); }

    /// Takes x_ext of the last round and of this one, with `count` real values (I and Q), and their
    /// precisions. Returns whether another round is needed.
    bool update(const subcarrier_matrix& before, const subcarrier_matrix& after,
                const subcarrier_matrix& precisions, int64_t count)
    {
        d_last_delta.swap(d_delta);
        d_delta = (after.values() - before.values()) * precisions.values().sqrt();
        const auto times_delta = [this](const Eigen::ArrayXf& other) {
            return static_cast<float>(
                kernels::dot_product(d_delta.data(), other.data(), d_delta.size()));
        };
        d_change = times_delta(d_delta) / (2 * d_step * d_step * static_cast<float>(count));
        const bool oscillates = d_rounds > 0 && times_delta(d_last_delta) < 0;
        d_step =
            std::clamp(d_step * (oscillates ? step_decrease : step_increase), min_step, max_step);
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
    Eigen::ArrayXf d_delta, d_last_delta; ///< The change of x_ext, in standard deviations.
};

/// What one OFDM symbol keeps from round to round.
struct ofdm_ep_state {
    int64_t index;                   ///< Of the symbol, in the input.
    subcarrier_matrix prior;         ///< m: 1 x K on each subcarrier.
    subcarrier_matrix symbols;       ///< x_ext of the last round, after derotation and despreading.
    Eigen::ArrayXf prior_precisions; ///< lambda
    /// For each user, the observed error variance of x_ext over the one that EP predicts.
    Eigen::ArrayXf inflation;
    Eigen::ArrayXf added_phases; ///< Each user's sum of the corrections so far, in radians.
    ofdm_ep_damping damping{};
    bool is_done = false;
};

/// The tiles that stage 2 takes at a time: all, if their H and G stay in the first-level cache.
int64_t tiles_per_pass(const receiver_setup& setup)
{
    constexpr int64_t cached_entries = 256; // 32 KiB
    const int64_t tiles = (setup.grid.subcarriers - 1) / subcarrier_matrix::tile_size + 1;
    return tiles * setup.users * (setup.antennas + setup.users) <= cached_entries ? tiles : 1;
}

class ofdm_ep_detector : public ofdm_detector
{
public:
    explicit ofdm_ep_detector(const receiver_setup& setup)
        : ofdm_detector(setup),
          d_subcarriers(setup.grid.subcarriers),
          d_users(setup.users),
          d_pass_tiles(tiles_per_pass(setup)),
          d_gram(d_subcarriers, d_users, d_users),
          d_covariance(d_pass_tiles * subcarrier_matrix::tile_size, d_users, d_users),
          d_residual(d_pass_tiles * subcarrier_matrix::tile_size, 1, d_users),
          d_mask(d_subcarriers, 1, d_users),
          d_scratch(d_subcarriers, d_users)
    {
        d_matched = d_correction = d_extrinsic = d_symbols = d_variances = d_posterior_means =
            d_posterior_variances = d_precisions = d_mask;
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
        const int64_t step = body_group::max_symbols(d_setup.antennas);
        bool converged = true;
        cmatrix signs;
        for (int64_t first = 0; first < y.rows / period; first += step) {
            const int64_t count = std::min(step, y.rows / period - first);
            iterate(as_declared(y.slice(first * period, count * period), d_adcs[0].adc, signs),
                    first, [&](const ofdm_ep_state& state) {
                        converged &= state.damping.has_converged();
                        const int64_t offset = state.index * d_scratch.size();
                        d_symbols.write_row(0, symbols + offset);
                        d_variances.write_row(0, d_scratch.data());
                        for (int64_t i = 0; i < d_scratch.size() && models != nullptr; ++i) {
                            // The gain is 1, and I and Q have the same variance.
                            models[offset + i] = { 1, d_scratch(i).real(), d_scratch(i).real() };
                        }
                    });
        }
        return converged;
    }

    /// Detects the OFDM symbols in `y`, whose first has the index `first`. Calls finish(state) for
    /// each, while its results are in d_symbols and d_variances.
    template <typename Finish>
    void iterate(const observations& y, int64_t first, const Finish& finish)
    {
        const int64_t count = y.rows / d_setup.grid.period();
        const int64_t antennas = d_setup.antennas;
        std::vector<ofdm_ep_state> states;
        states.reserve(count);
        for (int64_t row = 0; row < count; ++row) {
            const subcarrier_matrix zeros(d_subcarriers, 1, d_users);
            states.push_back({ first + row, zeros, zeros, Eigen::ArrayXf::Ones(d_users),
                               Eigen::ArrayXf::Ones(d_users), Eigen::ArrayXf::Zero(d_users) });
        }
        d_messages.begin(y, d_adcs, d_modem, d_effective.powers.replicate(count, 1),
                         d_effective.noise_variance);
        d_received.resize(d_subcarriers, count, antennas);
        const Eigen::ArrayXd noise = d_noise.replicate(count, 1);
        Eigen::ArrayXd posterior_variances = Eigen::ArrayXd::Zero(noise.size());
        Eigen::ArrayXd steps(noise.size());
        for (int64_t round = 0, running = count; running > 0; ++round) {
            d_messages.update_message(noise);
            d_messages.message_to_subcarriers(/*first=*/0, /*antenna=*/0, d_received);
            Eigen::ArrayXd& message_variances = d_messages.message_variances();
            // This is v_r. With a zero prior mean, stage 1 is Bussgang's model, and the arcsine law
            // gives the density of its distortion on the used subcarriers.
            Eigen::ArrayXd variances = message_variances;
            if (round == 0) {
                variances += (d_distortion_ratios.replicate(count, 1) - 1) * (variances - noise);
            }
            steps.setZero();
            for (int64_t row = 0; row < count; ++row) {
                ofdm_ep_state& state = states[row];
                if (state.is_done) {
                    continue;
                }
                const auto own = Eigen::seqN(row * antennas, antennas);
                // Heuristic: the square root of the inflation that all users share is applied to
                // the ADCs' message. The remaining factor is applied to v_ext.
                const float message_inflation = std::sqrt(state.inflation.minCoeff());
                variances(own) *= message_inflation;
                message_variances(own) *= message_inflation;
                d_weights = variances(own).inverse().cast<float>();
                const subcarrier_view received = d_received.view().middle_rows(row, 1);
                equalize(state, received);
                state.is_done =
                    round > 0 && !state.damping.update(state.symbols, d_symbols, d_precisions,
                                                       2 * d_scratch.size());
                inflate_variances(state.inflation / message_inflation);
                if (state.is_done) {
                    finish(state);
                    --running;
                    continue;
                }
                calibrate_variances(state);
                if (!d_modem.sync_state().empty() && round > 0) {
                    correct_common_phase(state);
                }
                update_symbol_prior(state);
                std::swap(state.symbols, d_symbols);
                find_sample_posterior(state, received);
                posterior_variances(own) = d_sample_variances.cast<double>();
                steps(own) = state.damping.step();
            }
            if (running > 0) {
                d_messages.begin_prior_update(posterior_variances / variances /
                                                  static_cast<double>(d_setup.grid.size),
                                              steps);
                d_messages.update_prior(/*first=*/0, d_received);
            }
        }
    }

    /// The tiles of one pass, from tile `first`. Callers go pass by pass, so that H is read from
    /// memory only once.
    subcarrier_view pass_of(const subcarrier_view& all, int64_t first) const
    {
        return all.tile(first, d_pass_tiles);
    }
    auto pass_values(const subcarrier_matrix& all, int64_t first) const
    {
        const int64_t tile_floats = all.values().size() / all.tiles();
        return all.values().segment(first * tile_floats, d_pass_tiles * tile_floats);
    }

    /// Computes Sigma and d of stage 2 for one pass.
    void solve_lmmse(const ofdm_ep_state& state, int64_t first)
    {
        d_covariance.values() = pass_values(d_gram, first);
        d_covariance.invert(state.prior_precisions.data());
        multiply(d_residual.transpose(), pass_of(d_gram, first),
                 pass_of(state.prior, first).transpose());
        d_residual.values() = pass_values(d_matched, first) - d_residual.values();
        multiply(pass_of(d_correction, first).transpose(), d_covariance, d_residual.transpose());
    }

    /// Stage 2: computes x_ext and v_ext from r, which is `received`, and from d_weights.
    void equalize(const ofdm_ep_state& state, const subcarrier_view& received)
    {
        // Keeps the divisions by mu and by v_ext finite for a user without signal.
        constexpr float min_divisor = 1e-12f;
        d_gain_sums.setZero(d_users);
        d_variance_sums.setZero(d_users);
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            const int64_t in_pass = tile % d_pass_tiles;
            if (in_pass == 0) {
                const subcarrier_view h = pass_of(d_effective.h, tile);
                weighted_product(pass_of(d_gram, tile), h, d_weights, h);
                weighted_product(pass_of(d_matched, tile).transpose(), h, d_weights,
                                 pass_of(received, tile).transpose());
                solve_lmmse(state, tile);
            }
            for (int64_t k = 0; k < d_users; ++k) {
                const tile_values gain =
                    row_product(d_covariance.tile(in_pass), d_gram.tile(tile), k).max(min_divisor);
                const tile_values variance =
                    d_covariance.entry(in_pass, k, k).col(0).max(min_divisor);
                const tile_entry scale = gain.inverse().replicate<1, 2>();
                d_extrinsic.entry(tile, 0, k) = d_correction.entry(tile, 0, k) * scale;
                d_variances.entry(tile, 0, k) = scale.colwise() * (variance / 2);
                if (d_setup.grid.dft_spread) {
                    d_gain_sums(k) += gain.sum();
                    d_variance_sums(k) += (variance * d_mask.entry(tile, 0, k).col(0)).sum();
                }
            }
        }
        if (d_setup.grid.dft_spread) {
            // DFT spreading puts each symbol on all subcarriers, so mu and Sigma_kk are averaged.
            d_extrinsic = d_correction;
            d_extrinsic.scale_columns(static_cast<float>(d_subcarriers) / d_gain_sums);
            d_variances.values().setOnes();
            d_variances.scale_columns(d_variance_sums / d_gain_sums / 2);
        }
        d_extrinsic.values() += state.prior.values();
        d_precisions.values() = d_variances.values().inverse();
        d_symbols = d_extrinsic;
        d_modem.rotate(d_symbols, state.index, /*inverse=*/true);
        if (d_setup.grid.dft_spread) {
            d_modem.subcarriers_to_data(d_symbols, 0, d_scratch.data());
            d_symbols.read_row(0, d_scratch.data());
        }
    }

    void inflate_variances(const Eigen::ArrayXf& factors)
    {
        if ((factors != 1).any()) {
            d_variances.scale_columns(factors);
            d_precisions.scale_columns(factors.inverse());
        }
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
    void calibrate_variances(ofdm_ep_state& state)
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
        ratios = ratios.max(state.inflation.inverse()).min(max_inflation / state.inflation);
        state.inflation *= ratios;
        inflate_variances(ratios);
    }

    /// Decision-directed correction of each user's common phase error (CPE) in this OFDM symbol,
    /// which the synchronizer's simpler receiver has left. Takes one Newton step on the
    /// log-likelihood of the phase, with a Gaussian prior on each user's sum of the steps.
    void correct_common_phase(ofdm_ep_state& state)
    {
        // In radians, and empirical. A wider prior corrects larger errors, but also follows wrong
        // decisions further.
        constexpr float prior_deviation = 0.08f;
        constexpr float prior_precision = 1 / (prior_deviation * prior_deviation);
        for (int64_t k = 0; k < d_users; ++k) {
            const auto [slope, curvature] =
                phase_score(d_symbols, d_posterior_means, d_precisions, k);
            const float step =
                (slope - prior_precision * state.added_phases(k)) / (curvature + prior_precision);
            state.added_phases(k) += step;
            d_modem.add_phase(state.index, k, step);
            const cfloat phasor = std::polar(1.0f, -step);
            for (int64_t tile = 0; tile < d_symbols.tiles(); ++tile) {
                scale_entry(d_symbols.entry(tile, 0, k), phasor);
            }
        }
    }

    /// Stage 3: moves m and 1 / lambda by the damping's step towards the denoiser's extrinsic
    /// message.
    void update_symbol_prior(ofdm_ep_state& state)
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
        d_modem.rotate(d_posterior_means, state.index, /*inverse=*/false);
        const auto subcarriers = static_cast<float>(d_subcarriers);
        const float step = state.damping.step();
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
            state.prior_precisions(k) = 1 / ((1 - step) / state.prior_precisions(k) +
                                             step * std::max(variance, min_prior_variance));
            for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
                auto prior = state.prior.entry(tile, 0, k);
                prior +=
                    step *
                    ((d_posterior_means.entry(tile, 0, k) - alpha * d_extrinsic.entry(tile, 0, k)) /
                         (1 - alpha) -
                     prior);
            }
        }
    }

    /// Finds stage 2's posterior of the noiseless samples, for stage 1. For an antenna with the row
    /// h_f of H_f, `mean` gets h_f (m_f + d_f), and d_sample_variances the sum of h_f Sigma_f
    /// h_f^H.
    void find_sample_posterior(const ofdm_ep_state& state, const subcarrier_view& mean)
    {
        d_sample_variances.setZero(d_setup.antennas);
        d_pass_sums.resize(d_setup.antennas);
        for (int64_t first = 0; first < d_gram.tiles(); first += d_pass_tiles) {
            const subcarrier_view h = pass_of(d_effective.h, first);
            solve_lmmse(state, first);
            kernels::sum_quadratic_forms(h.at, d_covariance.view().at, d_pass_tiles,
                                         d_setup.antennas, d_users, d_pass_sums.data());
            d_sample_variances += d_pass_sums;
            d_residual.values() =
                pass_values(state.prior, first) + pass_values(d_correction, first);
            multiply(pass_of(mean, first).transpose(), h, d_residual.transpose());
        }
    }

    int64_t d_subcarriers;
    int64_t d_users;
    int64_t d_pass_tiles;
    Eigen::ArrayXd d_noise;             ///< Variance before each ADC, with the CSI error.
    Eigen::ArrayXd d_distortion_ratios; ///< In-band over mean density of the distortion.
    adc_groups d_adcs;                  ///< Whose likelihood is used.
    adc_messages d_messages;
    subcarrier_matrix d_received; ///< r, or the posterior mean of H x, with a row for each symbol.

    // The rest holds the values of one OFDM symbol within one round.
    Eigen::ArrayXf d_weights, d_sample_variances,
        d_pass_sums;                             ///< For each antenna. The first is 1 / v_r.
    Eigen::ArrayXf d_gain_sums, d_variance_sums; ///< Each user's sums of mu and of Sigma_kk.
    subcarrier_matrix d_gram;                    ///< G
    subcarrier_matrix d_covariance, d_residual;  ///< Sigma, and scratch space, for one pass.
    /// H^H W r, d and x_ext: 1 x K on each subcarrier.
    subcarrier_matrix d_matched, d_correction, d_extrinsic;
    /// 1 x K for each data symbol, after derotation and despreading: x_ext, v_ext, 1 / v_ext,
    /// x_post and v_post. Variances are stored for I and for Q apart.
    subcarrier_matrix d_symbols, d_variances, d_precisions, d_posterior_means,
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
