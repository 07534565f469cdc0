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
class ep_pace
{
public:
    float step() const { return d_step; }
    bool has_converged() const { return !(d_change > 0.3f); }

    /// Takes how far the soft symbols have moved, in their own standard deviations. Returns whether
    /// another round is called for.
    bool goes_on(Eigen::ArrayXf move, int64_t count)
    {
        constexpr int max_rounds = 50;
        constexpr float longest_step = 0.7f;
        d_change = move.square().sum() / (2 * d_step * d_step * static_cast<float>(count));
        const bool swings = d_rounds > 0 && (move * d_move).sum() < 0;
        d_step = std::clamp(d_step * (swings ? 0.6f : 1.1f), 0.15f, longest_step);
        d_move = std::move(move);
        return d_change > 0.003f && ++d_rounds < max_rounds;
    }

private:
    float d_step = 1;
    float d_change = 0;
    int d_rounds = 0;
    Eigen::ArrayXf d_move;
};

class symbol_ep : public ofdm_detector
{
public:
    explicit symbol_ep(const receiver_setup& setup)
        : ofdm_detector(setup),
          d_subcarriers(setup.grid.subcarriers),
          d_users(setup.users),
          d_samples(d_subcarriers, 1, setup.antennas),
          d_gram(d_subcarriers, d_users, d_users),
          d_covariance(subcarrier_matrix::tile_size, d_users, d_users),
          d_misfit(subcarrier_matrix::tile_size, 1, d_users),
          d_prior(d_subcarriers, 1, d_users),
          d_rows(d_subcarriers, d_users)
    {
        d_matched = d_correction = d_soft = d_symbols = d_variances = d_earlier = d_mean =
            d_doubts = d_precisions = d_used = d_prior;
        d_rows.setConstant({ 1, 1 });
        d_used.read_row(0, d_rows.data());
    }

private:
    bool prepare(const csi& channel, bool /*with_models*/) override
    {
        d_link.set(channel, d_setup);
        const double noise =
            d_link.noise_variance + d_setup.grid.load() * d_link.added_noise.mean();
        d_noise = (sign_messages::min_noise * d_link.powers).max(noise);
        const double power = d_link.powers.mean();
        d_colour =
            distortion_spectrum_ratio(adc_model::of_signs(), d_setup.grid, power / (power + noise));
        return power > 0;
    }

    bool detect(const observations& y, cfloat* symbols, symbol_model* models) override
    {
        const int64_t period = d_setup.grid.period();
        bool converged = true;
        cmatrix signs;
        for (int64_t first = 0; first + period <= y.rows; first += period) {
            d_symbol = first / period;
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
        ep_pace pace;
        d_excess.setOnes(d_users);
        Eigen::ArrayXf added_phases = Eigen::ArrayXf::Zero(d_users);
        for (int round = 0;; ++round) {
            Eigen::ArrayXd variances = d_messages.observe(d_noise);
            if (round == 0) {
                variances += (d_colour - 1) * (variances - d_noise);
            }
            // Part of the excess that all users have is put down to the signs' message.
            const float temper = std::sqrt(d_excess.minCoeff());
            variances *= temper;
            d_messages.widen(temper);
            const Eigen::ArrayXf weights = variances.inverse().cast<float>();
            d_messages.message_to_subcarriers(0, d_samples, 0);
            std::swap(d_earlier, d_symbols);
            find_soft_symbols(weights);
            const bool goes_on =
                round == 0 || pace.goes_on((d_symbols.values() - d_earlier.values()) *
                                               d_precisions.values().sqrt(),
                                           2 * d_rows.size());
            widen(d_excess / temper);
            if (!goes_on) {
                return pace.has_converged();
            }
            check_variances();
            if (!d_modem.sync_state().empty() && round > 0) {
                mend_phases(added_phases);
            }
            consult_constellation(pace.step());
            return_to_signs(variances, pace.step());
        }
    }

    /// The posterior on the subcarriers of a tile: its covariance, and how far its mean is from the
    /// prior's. Its callers go tile by tile, so that H is read from memory only once.
    void solve(int64_t tile)
    {
        const int64_t size = d_covariance.values().size();
        d_covariance.values() = d_gram.values().segment(tile * size, size);
        d_covariance.invert(d_prior_precisions.data());
        multiply(d_misfit.transpose(), d_gram.tile(tile), d_prior.tile(tile).transpose());
        for (int64_t k = 0; k < d_users; ++k) {
            d_misfit.entry(0, 0, k) = d_matched.entry(tile, 0, k) - d_misfit.entry(0, 0, k);
        }
        multiply(d_correction.tile(tile).transpose(), d_covariance, d_misfit.transpose());
    }

    /// Takes the prior out of that posterior. Variances are those of I and of Q.
    void find_soft_symbols(const Eigen::ArrayXf& weights)
    {
        Eigen::ArrayXf shares = Eigen::ArrayXf::Zero(d_users);
        Eigen::ArrayXf variances = shares;
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            const subcarrier_view h = d_link.h.tile(tile);
            weighted_product(d_gram.tile(tile), h, weights, h);
            weighted_product(d_matched.tile(tile).transpose(), h, weights,
                             d_samples.tile(tile).transpose());
            solve(tile);
            for (int64_t k = 0; k < d_users; ++k) {
                const tile_values share =
                    row_product(d_covariance, d_gram.tile(tile), k).max(1e-12f);
                const tile_values variance = d_covariance.entry(0, k, k).col(0).max(1e-12f);
                const tile_entry scale = share.inverse().replicate<1, 2>();
                d_soft.entry(tile, 0, k) = d_correction.entry(tile, 0, k) * scale;
                d_variances.entry(tile, 0, k) = scale.colwise() * (variance / 2);
                shares(k) += share.sum();
                variances(k) += (variance * d_used.entry(tile, 0, k).col(0)).sum();
            }
        }
        if (d_setup.grid.spread) { // Each symbol then has a part of every subcarrier.
            d_soft = d_correction;
            d_soft.scale_columns(static_cast<float>(d_subcarriers) / shares);
            d_variances.values().setOnes();
            d_variances.scale_columns(variances / shares / 2);
        }
        d_soft.values() += d_prior.values();
        d_precisions.values() = d_variances.values().inverse();
        d_symbols = d_soft;
        d_modem.rotate(d_symbols, d_symbol, true);
        if (d_setup.grid.spread) {
            d_modem.subcarriers_to_data(d_symbols, 0, d_rows.data());
            d_symbols.read_row(0, d_rows.data());
        }
    }

    void widen(const Eigen::ArrayXf& factors)
    {
        d_variances.scale_columns(factors);
        d_precisions.values() = d_variances.values().inverse();
    }

    void weigh_points()
    {
        kernels::point_posterior(d_setup.modulation->point_set(), d_symbols.values().data(),
                                 d_precisions.values().data(), d_gram.tiles() * d_users,
                                 kernels::tile_subcarriers, d_mean.values().data(),
                                 d_doubts.values().data());
    }

    /// The messages take the errors of all samples as independent. On antennas that see nearly the
    /// same signal they are not, and the soft symbols then scatter more than they should. Unheeded,
    /// that makes wrong decisions look sure.
    void check_variances()
    {
        weigh_points();
        d_doubts.values() += (d_symbols.values() - d_mean.values()).square();
        d_doubts.values() *= d_precisions.values() * d_used.values();
        Eigen::ArrayXf ratios = Eigen::ArrayXf::Zero(d_users);
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            for (int64_t k = 0; k < d_users; ++k) {
                ratios(k) +=
                    d_doubts.entry(tile, 0, k).sum() / static_cast<float>(2 * d_subcarriers);
            }
        }
        ratios = ratios.max(d_excess.inverse()).min(1e6f / d_excess);
        d_excess *= ratios;
        widen(ratios);
    }

    /// The carrier's phases come from a rougher receiver. Ours can see how far they are off.
    void mend_phases(Eigen::ArrayXf& added)
    {
        constexpr float trust = 1 / (0.08f * 0.08f);
        for (int64_t k = 0; k < d_users; ++k) {
            const auto [slope, curvature] = phase_evidence(d_symbols, d_mean, d_precisions, k);
            const float step = (slope - trust * added(k)) / (curvature + trust);
            added(k) += step;
            d_modem.add_phase(d_symbol, k, step);
            for (int64_t tile = 0; tile < d_symbols.tiles(); ++tile) {
                scale_entry(d_symbols.entry(tile, 0, k), std::polar(1.0f, -step));
            }
        }
    }

    /// Moves the prior of the subcarriers by `step` of its way to what the constellation adds.
    void consult_constellation(float step)
    {
        weigh_points();
        d_mean.values() *= d_used.values();
        d_doubts.values() *= d_used.values();
        if (d_setup.grid.spread) {
            d_mean.write_row(0, d_rows.data());
            d_modem.data_to_subcarriers(d_rows.data(), d_mean, 0);
        }
        d_modem.rotate(d_mean, d_symbol, false);
        const auto subcarriers = static_cast<float>(d_subcarriers);
        for (int64_t k = 0; k < d_users; ++k) {
            float ratio = 0;
            float after = 0;
            float before = 0;
            for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
                ratio += (d_doubts.entry(tile, 0, k) * d_precisions.entry(tile, 0, k)).sum();
                after += d_doubts.entry(tile, 0, k).sum();
                before +=
                    (d_variances.entry(tile, 0, k).min(1e3f) * d_used.entry(tile, 0, k)).sum();
            }
            const float slope = std::clamp(ratio / (2 * subcarriers), 1e-4f, 0.9f);
            const float variance = ((1 - 2 * slope) * after + slope * slope * before) /
                                   (subcarriers * (1 - slope) * (1 - slope));
            d_prior_precisions(k) =
                1 / ((1 - step) / d_prior_precisions(k) + step * std::max(variance, 1e-6f));
            for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
                auto prior = d_prior.entry(tile, 0, k);
                prior += step * ((d_mean.entry(tile, 0, k) - slope * d_soft.entry(tile, 0, k)) /
                                     (1 - slope) -
                                 prior);
            }
        }
    }

    void return_to_signs(const Eigen::ArrayXd& variances, float step)
    {
        Eigen::ArrayXf spreads = Eigen::ArrayXf::Zero(d_setup.antennas);
        Eigen::ArrayXf part = spreads;
        for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
            const subcarrier_view h = d_link.h.tile(tile);
            solve(tile);
            kernels::sum_forms(h.at, d_covariance.view().at, d_setup.antennas, d_users,
                               part.data());
            spreads += part;
            for (int64_t k = 0; k < d_users; ++k) {
                d_misfit.entry(0, 0, k) =
                    d_prior.entry(tile, 0, k) + d_correction.entry(tile, 0, k);
            }
            multiply(d_samples.tile(tile).transpose(), h, d_misfit.transpose());
        }
        d_messages.weigh_return(
            spreads.cast<double>() / variances / static_cast<double>(d_setup.grid.size), step);
        d_messages.take_posterior(0, d_samples, 0);
    }

    int64_t d_subcarriers;
    int64_t d_users;
    int64_t d_symbol = 0; ///< The one in hand.
    Eigen::ArrayXd d_noise;
    double d_colour = 1;
    sign_messages d_messages;
    subcarrier_matrix d_samples, d_gram;
    subcarrier_matrix d_covariance, d_misfit; ///< Of one tile.
    Eigen::ArrayXf d_prior_precisions;
    /// The variance of each user's soft symbols, over what the model says.
    Eigen::ArrayXf d_excess;
    /// A value for each user: on the subcarriers,
    subcarrier_matrix d_prior, d_matched, d_correction, d_soft;
    /// and for its symbols, which a spread waveform does not have on the subcarriers.
    subcarrier_matrix d_symbols, d_earlier, d_variances, d_precisions, d_mean, d_doubts;
    subcarrier_matrix d_used; ///< 0 for the subcarriers that only fill up a tile.
    cmatrix d_rows;
};

} // namespace

std::unique_ptr<ofdm_detector> make_ofdm_ep_detector(const receiver_setup& setup)
{
    return std::make_unique<symbol_ep>(setup);
}

} // namespace gr::onebitmimo::core
