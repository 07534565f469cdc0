// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation on each OFDM symbol. The signs, the subcarriers and the constellation
// take turns, and each hands on a Gaussian belief that leaves out what it was told.
#include "core/ofdm/detector.h"
#include "core/ofdm/sign_messages.h"
#include "core/ofdm/subcarrier_bussgang.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::core {
namespace {

/// Chooses how far each round goes towards its new beliefs, and tells when they have settled.
class ofdm_ep_damping
{
public:
    float step() const { return d_step; }
    bool has_converged() const { return !(d_change > 0.3f); }

    /// Takes how far the soft symbols have moved, in their own standard deviations. Returns whether
    /// another round is called for.
    bool update(Eigen::ArrayXf delta, int64_t count)
    {
        constexpr int max_rounds = 50;
        constexpr float max_step = 0.7f;
        d_change = delta.square().sum() / (2 * d_step * d_step * static_cast<float>(count));
        const bool oscillates = d_rounds > 0 && (delta * d_last_delta).sum() < 0;
        d_step = std::clamp(d_step * (oscillates ? 0.6f : 1.1f), 0.15f, max_step);
        d_last_delta = std::move(delta);
        return d_change > 0.003f && ++d_rounds < max_rounds;
    }

private:
    float d_step = 1;
    float d_change = 0;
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
          d_rows(d_subcarriers, d_users)
    {
        d_matched = d_correction = d_extrinsic = d_symbols = d_variances = d_previous_symbols =
            d_posterior_means = d_posterior_variances = d_precisions = d_mask = d_prior;
        d_rows.setConstant({ 1, 1 });
        d_mask.read_row(0, d_rows.data());
    }

private:
    bool prepare(const csi& channel, bool /*with_models*/) override
    {
        d_link.set(channel, d_setup);
        const double noise =
            d_link.noise_variance + d_setup.grid.load() * d_link.added_noise.mean();
        d_noise = (sign_messages::min_noise_ratio * d_link.powers).max(noise);
        const double power = d_link.powers.mean();
        d_distortion_ratio =
            distortion_spectrum_ratio(adc_model::of_signs(), d_setup.grid, power / (power + noise));
        return power > 0;
    }

    bool detect(const observations& y, cfloat* symbols, symbol_model* models) override
    {
        const int64_t period = d_setup.grid.period();
        bool converged = true;
        cmatrix signs;
        for (int64_t first = 0; first + period <= y.rows; first += period) {
            d_symbol_index = first / period;
            converged &= iterate(as_declared(y.slice(first, period), adc_model::of_signs(), signs));
            d_symbols.write_row(0, symbols);
            symbols += d_rows.size();
            d_variances.write_row(0, d_rows.data());
            for (int64_t i = 0; i < d_rows.size() && models != nullptr; ++i) {
                *models++ = { 1, d_rows(i).real(), d_rows(i).real() };
            }
        }
        return converged;
    }

    bool iterate(const observations& y)
    {
        d_messages.begin(y, d_modem, d_link.powers, d_link.noise_variance);
        d_prior.values().setZero();
        d_prior_precisions.setOnes(d_users);
        ofdm_ep_damping damping;
        d_inflation.setOnes(d_users);
        Eigen::ArrayXf added_phases = Eigen::ArrayXf::Zero(d_users);
        for (int round = 0;; ++round) {
            Eigen::ArrayXd variances = d_messages.update_message(d_noise);
            if (round == 0) {
                variances += (d_distortion_ratio - 1) * (variances - d_noise);
            }
            // Part of the excess that all users have is put down to the signs' message.
            const float message_inflation = std::sqrt(d_inflation.minCoeff());
            variances *= message_inflation;
            d_messages.scale_message_variances(message_inflation);
            const Eigen::ArrayXf weights = variances.inverse().cast<float>();
            d_messages.message_to_subcarriers(0, d_received, 0);
            std::swap(d_previous_symbols, d_symbols);
            equalize(weights);
            const bool continues =
                round == 0 || damping.update((d_symbols.values() - d_previous_symbols.values()) *
                                                 d_precisions.values().sqrt(),
                                             2 * d_rows.size());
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

    /// The posterior on the subcarriers of a tile: its covariance, and how far its mean is from the
    /// prior's. Its callers go tile by tile, so that H is read from memory only once.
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

    /// Takes the prior out of that posterior. Variances are those of I and of Q.
    void equalize(const Eigen::ArrayXf& weights)
    {
        Eigen::ArrayXf gain_sums = Eigen::ArrayXf::Zero(d_users);
        Eigen::ArrayXf variances = gain_sums;
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            const subcarrier_view h = d_link.h.tile(tile);
            weighted_product(d_gram.tile(tile), h, weights, h);
            weighted_product(d_matched.tile(tile).transpose(), h, weights,
                             d_received.tile(tile).transpose());
            solve_lmmse(tile);
            for (int64_t k = 0; k < d_users; ++k) {
                const tile_values gain =
                    row_product(d_covariance, d_gram.tile(tile), k).max(1e-12f);
                const tile_values variance = d_covariance.entry(0, k, k).col(0).max(1e-12f);
                const tile_entry scale = gain.inverse().replicate<1, 2>();
                d_extrinsic.entry(tile, 0, k) = d_correction.entry(tile, 0, k) * scale;
                d_variances.entry(tile, 0, k) = scale.colwise() * (variance / 2);
                gain_sums(k) += gain.sum();
                variances(k) += (variance * d_mask.entry(tile, 0, k).col(0)).sum();
            }
        }
        if (d_setup.grid.spread) { // Each symbol then has a part of every subcarrier.
            d_extrinsic = d_correction;
            d_extrinsic.scale_columns(static_cast<float>(d_subcarriers) / gain_sums);
            d_variances.values().setOnes();
            d_variances.scale_columns(variances / gain_sums / 2);
        }
        d_extrinsic.values() += d_prior.values();
        d_precisions.values() = d_variances.values().inverse();
        d_symbols = d_extrinsic;
        d_modem.rotate(d_symbols, d_symbol_index, true);
        if (d_setup.grid.spread) {
            d_modem.subcarriers_to_data(d_symbols, 0, d_rows.data());
            d_symbols.read_row(0, d_rows.data());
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

    /// The messages take the errors of all samples as independent. On antennas that see nearly the
    /// same signal they are not, and the soft symbols then scatter more than they should. Unheeded,
    /// that makes wrong decisions look sure.
    void calibrate_variances()
    {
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
        ratios = ratios.max(d_inflation.inverse()).min(1e6f / d_inflation);
        d_inflation *= ratios;
        inflate_variances(ratios);
    }

    /// The carrier's phases come from a rougher receiver. Ours can see how far they are off.
    void correct_common_phase(Eigen::ArrayXf& added)
    {
        constexpr float prior_precision = 1 / (0.08f * 0.08f);
        for (int64_t k = 0; k < d_users; ++k) {
            const auto [slope, curvature] =
                phase_evidence(d_symbols, d_posterior_means, d_precisions, k);
            const float step = (slope - prior_precision * added(k)) / (curvature + prior_precision);
            added(k) += step;
            d_modem.add_phase(d_symbol_index, k, step);
            for (int64_t tile = 0; tile < d_symbols.tiles(); ++tile) {
                scale_entry(d_symbols.entry(tile, 0, k), std::polar(1.0f, -step));
            }
        }
    }

    /// Moves the prior of the subcarriers by `step` of its way to what the constellation adds.
    void update_symbol_prior(float step)
    {
        compute_symbol_posterior();
        d_posterior_means.values() *= d_mask.values();
        d_posterior_variances.values() *= d_mask.values();
        if (d_setup.grid.spread) {
            d_posterior_means.write_row(0, d_rows.data());
            d_modem.data_to_subcarriers(d_rows.data(), d_posterior_means, 0);
        }
        d_modem.rotate(d_posterior_means, d_symbol_index, false);
        const auto subcarriers = static_cast<float>(d_subcarriers);
        for (int64_t k = 0; k < d_users; ++k) {
            float ratio = 0;
            float posterior_sum = 0;
            float extrinsic_sum = 0;
            for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
                ratio += (d_posterior_variances.entry(tile, 0, k) * d_precisions.entry(tile, 0, k))
                             .sum();
                posterior_sum += d_posterior_variances.entry(tile, 0, k).sum();
                extrinsic_sum +=
                    (d_variances.entry(tile, 0, k).min(1e3f) * d_mask.entry(tile, 0, k)).sum();
            }
            const float alpha = std::clamp(ratio / (2 * subcarriers), 1e-4f, 0.9f);
            const float variance =
                ((1 - 2 * alpha) * posterior_sum + alpha * alpha * extrinsic_sum) /
                (subcarriers * (1 - alpha) * (1 - alpha));
            d_prior_precisions(k) =
                1 / ((1 - step) / d_prior_precisions(k) + step * std::max(variance, 1e-6f));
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

    void update_sample_prior(const Eigen::ArrayXd& variances, float step)
    {
        Eigen::ArrayXf sample_variances = Eigen::ArrayXf::Zero(d_setup.antennas);
        Eigen::ArrayXf tile_sums = sample_variances;
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            const subcarrier_view h = d_link.h.tile(tile);
            solve_lmmse(tile);
            kernels::sum_forms(h.at, d_covariance.view().at, d_setup.antennas, d_users,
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
        d_messages.update_prior(0, d_received, 0);
    }

    int64_t d_subcarriers;
    int64_t d_users;
    int64_t d_symbol_index = 0; ///< The one in hand.
    Eigen::ArrayXd d_noise;
    double d_distortion_ratio = 1;
    sign_messages d_messages;
    subcarrier_matrix d_received, d_gram;
    subcarrier_matrix d_covariance, d_residual; ///< Of one tile.
    Eigen::ArrayXf d_prior_precisions;
    /// The variance of each user's soft symbols, over what the model says.
    Eigen::ArrayXf d_inflation;
    /// A value for each user: on the subcarriers,
    subcarrier_matrix d_prior, d_matched, d_correction, d_extrinsic;
    /// and for its symbols, which a spread waveform does not have on the subcarriers.
    subcarrier_matrix d_symbols, d_previous_symbols, d_variances, d_precisions, d_posterior_means,
        d_posterior_variances;
    subcarrier_matrix d_mask; ///< 0 for the subcarriers that only fill up a tile.
    cmatrix d_rows;
};

} // namespace

std::unique_ptr<ofdm_detector> make_ofdm_ep_detector(const receiver_setup& setup)
{
    return std::make_unique<ofdm_ep_detector>(setup);
}

} // namespace gr::onebitmimo::core
