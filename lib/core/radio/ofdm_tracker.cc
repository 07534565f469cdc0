// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/ofdm_tracker.h"

namespace gr::onebitmimo::core {
namespace {

/// Variances of the phase's step from one symbol to the next.
constexpr double unknown_rate = 0.05;
constexpr double sure_rate = 3e-3;
constexpr double rate_change = 2e-5; ///< From one frame to the next.
constexpr double first_wander = 1e-3;

} // namespace

ofdm_tracker::ofdm_tracker(const ofdm_air_format& format)
    : d_format(format),
      d_modem(format.grid()),
      d_equalizer(format.grid()),
      d_values(format.grid().subcarriers, 1, 1)
{
    d_weights = d_means = d_variances = d_values;
    restart();
}

void ofdm_tracker::restart()
{
    const int64_t users = d_format.contents().users;
    d_frequencies.setZero(users);
    d_sinrs.setZero(users);
    d_delays.setZero(users);
    d_cfo_variances.setConstant(users, unknown_rate);
    d_phase_noise_variances.setConstant(users, first_wander);
}

std::optional<double> ofdm_tracker::frequency() const
{
    const Eigen::ArrayXd weights = (d_cfo_variances < sure_rate).select(d_sinrs.min(1), 0);
    return weights.sum() > 0 ? std::optional((d_frequencies * weights).sum() / weights.sum())
                             : std::nullopt;
}

bool ofdm_tracker::all_cfos_locked() const { return (d_cfo_variances < sure_rate).all(); }

void ofdm_tracker::acquire_unlocked_users(const subcarrier_matrix& y, double near)
{
    if (all_cfos_locked()) {
        return;
    }
    const known_symbol_correlation matches = d_equalizer.delays().correlate(y, d_known);
    const Eigen::ArrayXd guesses = unwrapped_cfos(near, matches.phasors, d_format.period());
    const Eigen::ArrayXd delays = matches.delays.moments(d_format.grid()).first;
    for (int64_t k = 0; k < d_frequencies.size(); ++k) {
        if (!(d_cfo_variances(k) < sure_rate)) {
            d_frequencies(k) = guesses(k);
            d_delays(k) = static_cast<float>(delays(k));
            d_cfo_variances(k) = unknown_rate;
        }
    }
}

void ofdm_tracker::despread()
{
    d_precisions = d_equalizer.precisions;
    if (!d_format.grid().spread) {
        return;
    }
    subcarrier_matrix& soft = d_equalizer.soft;
    subcarrier_matrix gains = d_precisions; // Weak subcarriers must not blow up the noise of all.
    gains.values() /= 2 + gains.values();
    Eigen::ArrayXf means = Eigen::ArrayXf::Zero(soft.columns());
    for (int64_t tile = 0; tile < soft.tiles(); ++tile) {
        for (int64_t k = 0; k < soft.columns(); ++k) {
            means(k) +=
                gains.entry(tile, 0, k).col(0).sum() / static_cast<float>(soft.subcarriers());
        }
    }
    gains.scale_columns(means.max(1e-6f).inverse());
    cmatrix symbols(soft.subcarriers(), soft.columns());
    for (int64_t row = d_format.known_symbols(); row < d_format.trailer_start(); ++row) {
        for (int64_t tile = 0; tile < soft.tiles(); ++tile) {
            for (int64_t k = 0; k < soft.columns(); ++k) {
                soft.entry(tile, row, k) *= gains.entry(tile, 0, k);
            }
        }
        d_modem.subcarriers_to_data(soft, row, symbols.data());
        soft.read_row(row, symbols.data());
    }
    symbols.setConstant({ 1, 1 });
    d_precisions.read_row(0, symbols.data());
    d_precisions.scale_columns(2 * means / (1 - means));
}

cpe_track ofdm_tracker::filter_known_symbols(int64_t user, double prior) const
{
    const bool is_locked = d_cfo_variances(user) < sure_rate;
    const double rate = (prior - d_frequencies(user)) * static_cast<double>(d_format.period());
    cpe_track track(is_locked ? rate : 0, d_cfo_variances(user) + rate_change,
                    d_phase_noise_variances(user));
    for (int64_t row = 0; row < d_format.known_symbols(); ++row) {
        add_known(track, user, row);
    }
    return track;
}

void ofdm_tracker::add_known(cpe_track& track, int64_t user, int64_t row) const
{
    const bool is_late = row >= d_format.trailer_start();
    const subcarrier_matrix& known = is_late ? d_trailer : d_known;
    tile_values in_phase = tile_values::Zero();
    tile_values quadrature = in_phase;
    for (int64_t tile = 0; tile < known.tiles(); ++tile) {
        const tile_entry soft =
            d_equalizer.soft.entry(tile, row, user) * d_equalizer.precisions.entry(tile, 0, user);
        const auto sent = known.entry(tile, is_late ? row - d_format.trailer_start() : row, user);
        in_phase += soft.col(0) * sent.col(0) + soft.col(1) * sent.col(1);
        quadrature += soft.col(1) * sent.col(0) - soft.col(0) * sent.col(1);
    }
    const cdouble sum(in_phase.sum(), quadrature.sum());
    const double predicted = track.predicted_phase();
    track.add({ predicted + std::remainder(std::arg(sum) - predicted, 2 * pi), std::abs(sum) });
}

// Newton's steps on the likelihood.
ofdm_tracker::measurement ofdm_tracker::decision_directed_phase(int64_t user, int64_t row,
                                                                double near)
{
    measurement found{ near, 0 };
    for (int iteration = 0; iteration < 4; ++iteration) {
        const cfloat phasor = std::polar(1.0f, static_cast<float>(-found.phase));
        for (int64_t tile = 0; tile < d_values.tiles(); ++tile) {
            d_values.entry(tile, 0, 0) = d_equalizer.soft.entry(tile, row, user);
            scale_entry(d_values.entry(tile, 0, 0), phasor);
        }
        kernels::point_posterior(d_format.contents().modulation.point_set(),
                                 d_values.values().data(), d_weights.values().data(),
                                 d_values.tiles(), kernels::tile_subcarriers,
                                 d_means.values().data(), d_variances.values().data());
        const auto [slope, curvature] = phase_evidence(d_values, d_means, d_weights, 0);
        found.information = curvature;
        const double step = std::clamp(slope / (curvature + 1e-9), -0.3, 0.3);
        found.phase += step;
        if (std::abs(step) < 0.04 || found.information < 30) {
            break;
        }
    }
    return found;
}

cpe_track ofdm_tracker::filter_frame(int64_t user, double prior, bool use_decisions)
{
    cpe_track track = filter_known_symbols(user, prior);
    for (int64_t tile = 0; tile < d_weights.tiles(); ++tile) {
        d_weights.entry(tile, 0, 0) = d_precisions.entry(tile, 0, user);
    }
    for (int64_t row = d_format.known_symbols(); row < d_format.trailer_start(); ++row) {
        track.add(use_decisions ? decision_directed_phase(user, row, track.predicted_phase())
                                : measurement{ track.predicted_phase(), 0 });
    }
    const double predicted = track.predicted_phase();
    cpe_track alone(0, 0, 1);
    add_known(alone, user, d_format.trailer_start());
    // Decisions that have slipped onto other points lead away from the trailer.
    const double miss = std::remainder(alone.predicted_phase() - predicted, 2 * pi);
    if (use_decisions &&
        std::abs(miss) > std::max(0.3, 4 * std::sqrt(track.predicted_phase_variance() +
                                                     alone.predicted_phase_variance() - 1))) {
        return filter_frame(user, prior, false);
    }
    for (int64_t row = d_format.trailer_start(); row < d_format.frame_symbols(); ++row) {
        add_known(track, user, row);
    }
    return track;
}

void ofdm_tracker::track_frame(const subcarrier_matrix& y, const std::vector<int64_t>& times,
                               const frame_header& header, ofdm_sync_state& sync)
{
    const int64_t users = d_frequencies.size();
    const int64_t known = d_format.known_symbols();
    const auto period = static_cast<double>(d_format.period());
    d_known = subcarrier_matrix::of_rows(d_format.known(header), y.subcarriers());
    d_trailer = subcarrier_matrix::of_rows(d_format.trailer(header.number), y.subcarriers());
    acquire_unlocked_users(y, sync.frequency);
    const Eigen::ArrayXd priors = d_frequencies;

    // The channel is learnt anew while the known symbols turn out to have other phases.
    Eigen::ArrayXXd extra = Eigen::ArrayXXd::Zero(y.rows(), users);
    const auto set_phases = [&] {
        for (int64_t row = 0; row < y.rows(); ++row) {
            for (int64_t k = 0; k < users; ++k) {
                const double phase =
                    d_frequencies(k) * static_cast<double>(times[row] - times[0]) + extra(row, k);
                sync.symbols(row, 1 + k) = static_cast<float>(std::remainder(phase, 2 * pi));
            }
        }
        sync.offsets = (d_frequencies - sync.frequency).cast<float>();
        sync.delays = d_delays;
    };
    const Eigen::ArrayXd steps =
        Eigen::ArrayXd::LinSpaced(y.rows(), 0, static_cast<double>(y.rows() - 1));
    for (int iteration = 0;; ++iteration) {
        set_phases();
        d_modem.set_sync_state(sync);
        d_rotated = d_known;
        d_modem.rotate(d_rotated, 0, false);
        d_equalizer.train(y, d_rotated);
        d_equalizer.equalize(y, y.rows());
        d_modem.rotate(d_equalizer.soft, 0, true);
        d_sinrs.setZero();
        for (int64_t i = 0; i < y.tiles() * users; ++i) {
            d_sinrs(i % users) += d_equalizer.precisions.entry(0, 0, i).sum() /
                                  static_cast<double>(4 * y.subcarriers());
        }
        bool moved = false;
        for (int64_t k = 0; k < users && iteration < 4; ++k) {
            const cpe_track track = filter_known_symbols(k, priors(k));
            const Eigen::ArrayXd phases = track.smoothed_phases();
            if (d_sinrs(k) > 0.01 && (phases - phases.mean()).square().mean() > 0.005) {
                moved = true;
                d_frequencies(k) += track.frequency() / period;
                extra.col(k).head(known) += phases - track.frequency() * steps.head(known);
                extra.col(k).tail(y.rows() - known).setConstant(extra(known - 1, k));
            }
        }
        if (!moved) {
            break;
        }
    }
    despread();
    for (int64_t k = 0; k < users; ++k) {
        const cpe_track track = filter_frame(k, priors(k), true);
        const Eigen::ArrayXd phases = track.smoothed_phases();
        if (!phases.allFinite() || !active()(k)) {
            d_cfo_variances(k) = unknown_rate;
            if (!phases.allFinite()) {
                continue;
            }
        } else {
            d_cfo_variances(k) = track.frequency_variance();
            d_phase_noise_variances(k) = track.estimated_phase_noise_variance();
        }
        d_frequencies(k) += track.frequency() / period;
        extra.col(k) += phases - track.frequency() * steps;
        for (int64_t row = known; row < d_format.trailer_start(); ++row) {
            const cfloat phasor = std::polar(1.0f, static_cast<float>(-phases(row)));
            for (int64_t tile = 0; tile < y.tiles(); ++tile) {
                scale_entry(d_equalizer.soft.entry(tile, row, k), phasor);
            }
        }
    }
    d_moments = d_equalizer.profile.moments(d_format.grid());
    d_delays = d_moments.first.cast<float>();
    set_phases();
}

Eigen::Array3d ofdm_tracker::timing_evidence(int64_t row)
{
    const ofdm_grid& grid = d_format.grid();
    cmatrix values(grid.subcarriers, d_frequencies.size());
    subcarrier_matrix soft(grid.subcarriers, 1, values.cols());
    subcarrier_matrix means = soft;
    subcarrier_matrix weights = d_equalizer.precisions;
    d_equalizer.soft.write_row(row, values.data());
    soft.read_row(0, values.data());
    if (row < d_format.known_symbols() || row >= d_format.trailer_start()) {
        const bool is_late = row >= d_format.trailer_start();
        (is_late ? d_trailer : d_known)
            .write_row(is_late ? row - d_format.trailer_start() : row, values.data());
        means.read_row(0, values.data());
    } else {
        subcarrier_matrix variances = soft;
        kernels::point_posterior(d_format.contents().modulation.point_set(), soft.values().data(),
                                 d_precisions.values().data(), soft.tiles() * soft.columns(),
                                 kernels::tile_subcarriers, means.values().data(),
                                 variances.values().data());
        d_modem.data_to_subcarriers(values.data(), soft, 0);
        means.write_row(0, values.data());
        d_modem.data_to_subcarriers(values.data(), means, 0);
    }
    const auto step = static_cast<float>(-2 * pi / static_cast<double>(grid.size));
    const tile_values places = tile_values::LinSpaced(0, subcarrier_matrix::tile_size - 1) -
                               static_cast<float>(grid.subcarriers - 1) / 2;
    Eigen::Array3d total = Eigen::Array3d::Zero();
    for (int64_t k = 0; k < soft.columns(); ++k) {
        for (int64_t tile = 0; tile < soft.tiles(); ++tile) {
            const tile_values phasors =
                step * (places + static_cast<float>(tile * subcarrier_matrix::tile_size));
            auto weight = weights.entry(tile, 0, k).col(0);
            weight *= phasors;
            total(2) += (weight * phasors * means.entry(tile, 0, k).square().rowwise().sum()).sum();
        }
        const auto [slope, variance] = phase_evidence(soft, means, weights, k);
        total += Eigen::Array3d(slope, variance, 0);
    }
    return total;
}

bool ofdm_tracker::keeps_time()
{
    const int64_t symbols = d_format.frame_symbols();
    Eigen::Array3Xd evidence(3, symbols);
    for (int64_t row = 0; row < symbols; ++row) {
        evidence.col(row) = timing_evidence(row);
    }
    const double middle_of_known = static_cast<double>(d_format.known_symbols() - 1) / 2;
    for (const bool backwards : { false, true }) {
        const double origin = backwards ? static_cast<double>(symbols - 1) : middle_of_known;
        double slope = 0;
        double variance = 0;
        double harmless = 0;
        for (int64_t i = 0; i < symbols; ++i) {
            const int64_t row = backwards ? symbols - 1 - i : i;
            const double distance = static_cast<double>(row) - origin;
            // The estimate's own error makes all symbols seem a little late.
            const double allowed =
                std::max(0.06, 0.4 * std::abs(distance) / static_cast<double>(symbols));
            slope += distance * evidence(0, row);
            variance += distance * distance * evidence(1, row);
            harmless += std::abs(distance) * allowed * evidence(2, row);
            if (std::abs(slope) > std::max(5 * std::sqrt(variance), harmless)) {
                return false;
            }
        }
    }
    return true;
}

cmatrix ofdm_tracker::data(int64_t first, int64_t count) const
{
    const subcarrier_matrix& soft = d_equalizer.soft;
    cmatrix values(count * soft.subcarriers(), soft.columns());
    for (int64_t row = 0; row < values.rows(); row += soft.subcarriers()) {
        soft.write_row(d_format.known_symbols() + first + row / soft.subcarriers(),
                       &values(row, 0));
    }
    return values;
}

} // namespace gr::onebitmimo::core
