// SPDX-License-Identifier: GPL-3.0-or-later
// Tracks each user's carrier frequency offset (CFO, in radians per sample) and common phase error
// (CPE) through OFDM frames. User k's phase in OFDM symbol i is
//     d_cfos[k] (times[i] - times[0]) + cpe[i, k].
// An LMMSE equalizer is trained on the "known" symbols (preamble, header and pilots), rotated by
// these phases. A Kalman smoother (cpe_track) then measures what remains: data-aided on the known
// symbols and on the trailer that follows the data, and decision-directed on the data.
//
// A user is "locked" once the variance of its CFO is small. A `row` is an OFDM symbol, and a
// "precision" is the inverse error variance of a soft symbol's I or Q. A subcarrier_matrix holds
// one matrix for each subcarrier. A "tile" is a group of subcarriers, with I in column 0 of an
// entry and Q in column 1. The tuned constants are empirical.
#include "core/radio/ofdm_tracker.h"
#include "core/radio/derotate.h"
#include "core/radio/timing_ramp_check.h"

namespace gr::onebitmimo::core {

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
    // In rad^2 per OFDM symbol, until a frame has been measured. More follows a noisy oscillator
    // from the first frame on, but smooths less.
    constexpr double initial_phase_noise_variance = 1e-3;
    const int64_t users = d_format.contents().users;
    d_cfos.setZero(users);
    d_sinrs.setZero(users);
    d_delays.means.setZero(users);
    d_cfo_variances.setConstant(users, coarse_cfo_variance);
    d_phase_noise_variances.setConstant(users, initial_phase_noise_variance);
}

std::optional<double> ofdm_tracker::common_cfo() const
{
    const Eigen::ArrayXd weights =
        (d_cfo_variances < locked_cfo_variance).select(d_sinrs.min(1), 0);
    return weights.sum() > 0 ? std::optional((d_cfos * weights).sum() / weights.sum())
                             : std::nullopt;
}

bool ofdm_tracker::all_cfos_locked() const { return (d_cfo_variances < locked_cfo_variance).all(); }

void ofdm_tracker::track_frame(const subcarrier_matrix& y, const std::vector<int64_t>& times,
                               const ofdm_reference& reference, ofdm_sync_state& sync)
{
    // Each retraining costs a channel estimate and an equalization of the whole frame.
    constexpr int max_retrainings = 4;

    acquire_unlocked_users(y, reference, sync.common_cfo);
    frame_state frame{ y,
                       times,
                       reference,
                       sync,
                       d_cfos,
                       Eigen::ArrayXXd::Zero(y.rows(), d_cfos.size()),
                       Eigen::ArrayXd::LinSpaced(y.rows(), 0, static_cast<double>(y.rows() - 1)) };
    equalize(frame);
    for (int i = 0; i < max_retrainings && correct_known_phases(frame); ++i) {
        equalize(frame);
    }
    despread();
    for (int64_t k = 0; k < d_cfos.size(); ++k) {
        track_user(frame, k);
    }
    d_delays = d_equalizer.profile.moments(d_format.grid());
    write_sync_state(frame);
}

void ofdm_tracker::acquire_unlocked_users(const subcarrier_matrix& y,
                                          const ofdm_reference& reference, double common_cfo)
{
    if (all_cfos_locked()) {
        return;
    }
    const known_symbol_correlation found =
        d_equalizer.delay_transform().correlate(y, reference.known());
    const Eigen::ArrayXd cfos = unwrapped_cfos(common_cfo, found.phasors, d_format.period());
    const Eigen::ArrayXd delays = found.delays.moments(d_format.grid()).means;
    for (int64_t k = 0; k < d_cfos.size(); ++k) {
        if (!is_locked(k)) {
            d_cfos(k) = cfos(k);
            d_delays.means(k) = delays(k);
            d_cfo_variances(k) = coarse_cfo_variance;
        }
    }
}

void ofdm_tracker::write_sync_state(frame_state& frame) const
{
    for (int64_t row = 0; row < frame.cpe.rows(); ++row) {
        for (int64_t k = 0; k < frame.cpe.cols(); ++k) {
            const double phase =
                d_cfos(k) * static_cast<double>(frame.times[row] - frame.times[0]) +
                frame.cpe(row, k);
            frame.sync.timing_and_phases(row, 1 + k) =
                static_cast<float>(std::remainder(phase, 2 * pi));
        }
    }
    frame.sync.user_cfos = (d_cfos - frame.sync.common_cfo).cast<float>();
    frame.sync.delays = d_delays.means.cast<float>();
}

// Trains the equalizer with the present phases, and leaves derotated soft symbols in
// d_equalizer.soft.
void ofdm_tracker::equalize(frame_state& frame)
{
    const subcarrier_matrix& y = frame.y;
    const int64_t users = d_cfos.size();
    write_sync_state(frame);
    d_modem.set_sync_state(frame.sync);
    d_rotated_known = frame.reference.known();
    d_modem.rotate(d_rotated_known, /*first=*/0, /*inverse=*/false);
    d_equalizer.train(y, d_rotated_known);
    d_equalizer.equalize(y, y.rows());
    d_modem.rotate(d_equalizer.soft, /*first=*/0, /*inverse=*/true);
    // A precision is 2 SINR, and is stored for both I and Q.
    d_sinrs.setZero();
    for (int64_t i = 0; i < y.tiles() * users; ++i) {
        d_sinrs(i % users) +=
            d_equalizer.precisions.entry(0, 0, i).sum() / static_cast<double>(4 * y.subcarriers());
    }
}

bool ofdm_tracker::correct_known_phases(frame_state& frame)
{
    // Below -20 dB, a user's phases are mostly noise and would cause useless retraining.
    constexpr double min_sinr = 0.01;
    // In rad^2: an error at -23 dB. Less gives better channel estimates, but retrains more often.
    constexpr double tolerated_phase_variance = 0.005;

    const int64_t known = d_format.known_symbols();
    bool changed = false;
    for (int64_t k = 0; k < d_cfos.size(); ++k) {
        const cpe_track track = filter_known_symbols(frame, k);
        const Eigen::ArrayXd phases = track.smoothed_phases();
        if (d_sinrs(k) > min_sinr &&
            (phases - phases.mean()).square().mean() > tolerated_phase_variance) {
            changed = true;
            d_cfos(k) += track.frequency() / static_cast<double>(d_format.period());
            auto cpe = frame.cpe.col(k);
            cpe.head(known) += phases - track.frequency() * frame.symbol_numbers.head(known);
            cpe.tail(cpe.size() - known).setConstant(cpe(known - 1));
        }
    }
    return changed;
}

// For DFT-spread OFDM, this is MMSE frequency-domain equalization. Each subcarrier is weighted by
// g = SINR / (1 + SINR), so that a faded one does not spread its noise over all symbols. Divided by
// mean(g), the despread symbols are unbiased, and their SINR is mean(g) / (1 - mean(g)).
void ofdm_tracker::despread()
{
    constexpr float min_mean_gain = 1e-6f; // Avoids a division by zero for a silent user.

    d_data_precisions = d_equalizer.precisions;
    if (!d_format.grid().dft_spread) {
        return;
    }
    subcarrier_matrix& soft = d_equalizer.soft;
    subcarrier_matrix gains = d_data_precisions;
    gains.values() /= 2 + gains.values();
    Eigen::ArrayXf means = Eigen::ArrayXf::Zero(soft.columns());
    for (int64_t tile = 0; tile < soft.tiles(); ++tile) {
        for (int64_t k = 0; k < soft.columns(); ++k) {
            means(k) +=
                gains.entry(tile, 0, k).col(0).sum() / static_cast<float>(soft.subcarriers());
        }
    }
    gains.scale_columns(means.max(min_mean_gain).inverse());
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
    d_data_precisions.read_row(0, symbols.data());
    d_data_precisions.scale_columns(2 * means / (1 - means));
}

// Smooths a user's phase over the whole frame, and removes it from the data's soft symbols.
void ofdm_tracker::track_user(frame_state& frame, int64_t user)
{
    const cpe_track track = filter_frame(frame, user, /*use_decisions=*/true);
    const Eigen::ArrayXd phases = track.smoothed_phases();
    if (!phases.allFinite()) {
        d_cfo_variances(user) = coarse_cfo_variance;
        return;
    }
    if (active()(user)) {
        d_cfo_variances(user) = track.frequency_variance();
        d_phase_noise_variances(user) = track.estimated_phase_noise_variance();
    } else {
        d_cfo_variances(user) = coarse_cfo_variance;
    }
    d_cfos(user) += track.frequency() / static_cast<double>(d_format.period());
    frame.cpe.col(user) += phases - track.frequency() * frame.symbol_numbers;
    for (int64_t row = d_format.known_symbols(); row < d_format.trailer_start(); ++row) {
        derotate_entry(d_equalizer.soft, row, user, phases(row));
    }
}

// The filter's frequency is what remains after d_cfos has been removed.
cpe_track ofdm_tracker::filter_known_symbols(const frame_state& frame, int64_t user) const
{
    // Of a CFO's change between frames, in (radians per OFDM symbol)^2. More follows a drifting
    // oscillator sooner, but averages fewer frames.
    constexpr double cfo_change_variance = 2e-5;

    const double prior =
        (frame.prior_cfos(user) - d_cfos(user)) * static_cast<double>(d_format.period());
    cpe_track track(is_locked(user) ? prior : 0, d_cfo_variances(user) + cfo_change_variance,
                    d_phase_noise_variances(user));
    for (int64_t row = 0; row < d_format.known_symbols(); ++row) {
        add_known_symbol(track, frame.reference, user, row);
    }
    return track;
}

// After a cycle slip, the decisions lead away from the trailer's phase. The filter then runs again
// without them, and so interpolates between the pilots and the trailer.
cpe_track ofdm_tracker::filter_frame(const frame_state& frame, int64_t user, bool use_decisions)
{
    // A slip is a mismatch above both, in radians and in standard deviations. Lower values catch
    // more slips, but discard good decisions more often.
    constexpr double min_slip = 0.3;
    constexpr double slip_sigmas = 4;

    cpe_track track = filter_known_symbols(frame, user);
    for (int64_t tile = 0; tile < d_weights.tiles(); ++tile) {
        d_weights.entry(tile, 0, 0) = d_data_precisions.entry(tile, 0, user);
    }
    for (int64_t row = d_format.known_symbols(); row < d_format.trailer_start(); ++row) {
        track.add(use_decisions
                      ? decision_directed_phase(user, row, track.predicted_phase())
                      : cpe_track::measurement{ track.predicted_phase(), /*information=*/0 });
    }
    // The phase of the first trailer symbol alone. The filter's prediction adds its process noise
    // to the variance, so that is subtracted again.
    constexpr double process_noise = 1;
    cpe_track trailer(/*frequency=*/0, /*frequency_variance=*/0, process_noise);
    add_known_symbol(trailer, frame.reference, user, d_format.trailer_start());
    const double mismatch =
        std::remainder(trailer.predicted_phase() - track.predicted_phase(), 2 * pi);
    const double variance =
        track.predicted_phase_variance() + trailer.predicted_phase_variance() - process_noise;
    if (use_decisions &&
        std::abs(mismatch) > std::max(min_slip, slip_sigmas * std::sqrt(variance))) {
        return filter_frame(frame, user, /*use_decisions=*/false);
    }
    for (int64_t row = d_format.trailer_start(); row < d_format.frame_symbols(); ++row) {
        add_known_symbol(track, frame.reference, user, row);
    }
    return track;
}

void ofdm_tracker::add_known_symbol(cpe_track& track, const ofdm_reference& reference, int64_t user,
                                    int64_t row) const
{
    const auto known = reference.locate(row);
    tile_values in_phase = tile_values::Zero();
    tile_values quadrature = in_phase;
    for (int64_t tile = 0; tile < known.values->tiles(); ++tile) {
        const tile_entry soft =
            d_equalizer.soft.entry(tile, row, user) * d_equalizer.precisions.entry(tile, 0, user);
        const auto sent = known.values->entry(tile, known.row, user);
        in_phase += soft.col(0) * sent.col(0) + soft.col(1) * sent.col(1);
        quadrature += soft.col(1) * sent.col(0) - soft.col(0) * sent.col(1);
    }
    const cdouble sum(in_phase.sum(), quadrature.sum());
    const double predicted = track.predicted_phase();
    track.add({ predicted + std::remainder(std::arg(sum) - predicted, 2 * pi), std::abs(sum) });
}

// The maximum-likelihood phase of one data symbol, by Newton's method from the predicted phase.
cpe_track::measurement ofdm_tracker::decision_directed_phase(int64_t user, int64_t row,
                                                             double predicted)
{
    // More iterations and a smaller tolerance (in radians) are more exact, and slower.
    constexpr int max_iterations = 4;
    constexpr double tolerance = 0.04;
    // In radians. A longer step could reach the likelihood's next maximum, which is a cycle slip.
    constexpr double max_step = 0.3;
    // With less, the phase's deviation is above 0.18 rad, and further steps would follow the noise.
    constexpr double min_information = 30;
    constexpr double regularization = 1e-9; // Avoids 0 / 0.

    cpe_track::measurement found{ predicted, /*information=*/0 };
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        for (int64_t tile = 0; tile < d_values.tiles(); ++tile) {
            d_values.entry(tile, 0, 0) = d_equalizer.soft.entry(tile, row, user);
        }
        derotate_entry(d_values, 0, 0, found.phase);
        kernels::point_posterior(d_format.contents().modulation.point_set(),
                                 d_values.values().data(), d_weights.values().data(),
                                 d_values.tiles(), kernels::tile_subcarriers,
                                 d_means.values().data(), d_variances.values().data());
        const auto [score, information] = phase_score(d_values, d_means, d_weights, /*user=*/0);
        found.information = information;
        const double step = std::clamp(score / (information + regularization), -max_step, max_step);
        found.phase += step;
        if (std::abs(step) < tolerance || found.information < min_information) {
            break;
        }
    }
    return found;
}

bool ofdm_tracker::has_timing_ramp(const ofdm_reference& reference)
{
    const timing_ramp_check check{ d_format,          reference,
                                   d_equalizer.soft,  d_equalizer.precisions,
                                   d_data_precisions, d_modem };
    return check.finds_ramp();
}

Eigen::ArrayXd ofdm_tracker::trailer_correlations(const ofdm_reference& reference) const
{
    const cmatrix products = weighted_symbols(d_format.trailer_start(), d_format.pairs())
                                 .cwiseProduct(reference.trailer_rows().conjugate());
    const auto sums = products.colwise().sum().cwiseAbs().array();
    return (std::sqrt(2.0f) * sums / products.colwise().norm().array()).cast<double>().transpose();
}

cmatrix ofdm_tracker::weighted_symbols(int64_t first, int64_t count) const
{
    const cmatrix precisions = d_equalizer.precisions.to_rows().real().cast<cfloat>();
    return soft_symbols(first, count).cwiseProduct(precisions.replicate(count, 1));
}

cmatrix ofdm_tracker::soft_symbols(int64_t first, int64_t count) const
{
    const subcarrier_matrix& soft = d_equalizer.soft;
    cmatrix values(count * soft.subcarriers(), soft.columns());
    for (int64_t row = 0; row < values.rows(); row += soft.subcarriers()) {
        soft.write_row(first + row / soft.subcarriers(), &values(row, 0));
    }
    return values;
}

} // namespace gr::onebitmimo::core
