// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/ofdm_modem.h"
#include "core/radio/cpe_track.h"
#include "core/radio/ofdm_air_format.h"
#include "core/radio/ofdm_tracking_equalizer.h"

namespace gr::onebitmimo::core {

/// Follows each user's carrier through OFDM frames: by the known symbols, and by decisions between
/// them. Frequencies are in radians a sample.
class ofdm_tracker
{
public:
    /// The format must outlive it.
    explicit ofdm_tracker(const ofdm_air_format& format);

    /// Forgets the earlier frames.
    void restart();
    /// The mean frequency of the users that it is sure of.
    std::optional<double> frequency() const;
    bool all_cfos_locked() const;
    const Eigen::ArrayXd& frequencies() const { return d_frequencies; }

    /// `y` has the subcarriers of a frame's symbols, which were taken at `times` and without the
    /// frequency of `carrier`. That says how late they are, and gets the users' offsets, delays and
    /// phases.
    void track_frame(const subcarrier_matrix& y, const std::vector<int64_t>& times,
                     const frame_header& header, ofdm_sync_state& sync);

    /// Whether the last frame's symbols came when they were said to. If lost samples were taken for
    /// a drift, the symbols grow ever later away from the pilots, or away from the trailer.
    bool keeps_time();

    /// What the last frame showed.
    const ofdm_tracking_equalizer& equalizer() const { return d_equalizer; }
    const Eigen::ArrayXd& sinrs() const { return d_sinrs; }
    Eigen::Array<bool, Eigen::Dynamic, 1> active() const { return d_sinrs > 0.1; }
    /// As in pdp_estimate.
    const auto& moments() const { return d_moments; }
    /// Soft symbols of its data, with a row for each subcarrier of so many symbols from the
    /// `first`.
    cmatrix data(int64_t first, int64_t count) const;

private:
    using measurement = cpe_track::measurement;

    void acquire_unlocked_users(const subcarrier_matrix& y, double near);
    void despread();
    /// Of the log-likelihood of a symbol's lateness in samples: its slope, the variance that chance
    /// gives that, and its curvature if the decisions are right.
    Eigen::Array3d timing_evidence(int64_t row);
    cpe_track filter_known_symbols(int64_t user, double prior) const;
    void add_known(cpe_track& track, int64_t user, int64_t row) const;
    measurement decision_directed_phase(int64_t user, int64_t row, double near);
    cpe_track filter_frame(int64_t user, double prior, bool use_decisions);

    const ofdm_air_format& d_format;
    ofdm_modem d_modem;
    ofdm_tracking_equalizer d_equalizer;
    subcarrier_matrix d_known, d_trailer, d_rotated;
    subcarrier_matrix
        d_precisions; ///< Of the data, which a spread waveform does not have on the subcarriers.
    subcarrier_matrix d_values, d_weights, d_means, d_variances; ///< Of one user in one symbol.
    Eigen::ArrayXd d_frequencies, d_cfo_variances, d_phase_noise_variances, d_sinrs;
    Eigen::ArrayXf d_delays;
    std::pair<Eigen::ArrayXd, Eigen::ArrayXd> d_moments;
};

} // namespace gr::onebitmimo::core
