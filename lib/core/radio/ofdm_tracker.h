// SPDX-License-Identifier: GPL-3.0-or-later
// Tracks each user's carrier frequency offset (CFO) and common phase error (CPE) through OFDM
// frames. CFOs are in radians per sample.
//
// User k's phase in OFDM symbol i, whose FFT window lies at sample t[i], is
//     phase[i, k] = cfo[k] (t[i] - t[0]) + cpe[i, k].
// For each frame:
//  1. Users whose CFO is not locked get a coarse one from the correlation of the known symbols:
//     the preamble, the header and the pilots.
//  2. An LMMSE equalizer is trained on the known symbols, rotated by these phases. A Kalman
//     smoother (cpe_track) measures the phases that remain, and the training repeats while they
//     are large.
//  3. The smoother runs over the whole frame. With soft symbols z and precisions p on the S
//     subcarriers, a known symbol x measures the phase arg(c), with the information |c|, where
//     c = sum p z conj(x). A data symbol gives a decision-directed measurement.
// The CFO, its variance and the phase-noise variance carry over to the next frame.
#pragma once

#include "core/frames/ofdm_modem.h"
#include "core/radio/cpe_track.h"
#include "core/radio/ofdm_reference.h"
#include "core/radio/ofdm_tracking_equalizer.h"

namespace gr::onebitmimo::core {

class ofdm_tracker
{
public:
    /// The format must outlive the tracker.
    explicit ofdm_tracker(const ofdm_air_format& format);

    /// Forgets the earlier frames.
    void restart();
    /// For a user that did not send the last frame: its estimates were fitted to noise.
    void forget(int64_t user)
    {
        d_sinrs(user) = 0;
        d_cfo_variances(user) = coarse_cfo_variance;
    }
    /// The mean CFO of the locked users, weighted by min(SINR, 1). Nothing if there is none.
    std::optional<double> common_cfo() const;
    bool all_cfos_locked() const;
    const Eigen::ArrayXd& cfos() const { return d_cfos; }

    /// `y` (OFDM symbols x M, on each subcarrier) is a whole frame. Its symbols were taken at
    /// `times`, and `sync.common_cfo` was removed within each. `sync` comes with the symbols'
    /// timing offsets, and gets the users' CFOs, delays and phases.
    void track_frame(const subcarrier_matrix& y, const std::vector<int64_t>& times,
                     const ofdm_reference& reference, ofdm_sync_state& sync);

    // The rest describes the last frame.

    /// See timing_ramp_check.h.
    bool has_timing_ramp(const ofdm_reference& reference);
    const ofdm_tracking_equalizer& equalizer() const { return d_equalizer; }
    /// Each user's post-equalization SINR, as a mean over the subcarriers.
    const Eigen::ArrayXd& sinrs() const { return d_sinrs; }
    /// Whether each user was transmitting.
    user_mask active() const { return d_sinrs > min_active_sinr; }
    const delay_moments& delays() const { return d_delays; }
    /// The soft symbols of `count` OFDM symbols of the data, from `first` on: (count x S) x K.
    cmatrix data(int64_t first, int64_t count) const
    {
        return soft_symbols(d_format.known_symbols() + first, count);
    }
    /// Those of the header, each multiplied by its precision.
    cmatrix weighted_header() const
    {
        return weighted_symbols(2 * d_format.pairs(),
                                d_format.lead_symbols() - 2 * d_format.pairs());
    }
    /// The magnitude of each user's correlation with its trailer, in deviations of noise in I or Q.
    /// The equalizer is not trained on the trailer, so for an absent user this is Rayleigh.
    Eigen::ArrayXd trailer_correlations(const ofdm_reference& reference) const;

private:
    // The tuned constants of this class are empirical.

    /// -10 dB. A lower limit keeps weaker users locked, but can take noise for a user.
    static constexpr double min_active_sinr = 0.1;
    /// Variances of a CFO, in (radians per OFDM symbol)^2: that of a coarse estimate, and that
    /// below which a CFO is locked. A higher limit skips the coarse estimate sooner, and so risks
    /// keeping a wrong CFO.
    static constexpr double coarse_cfo_variance = 0.05;
    static constexpr double locked_cfo_variance = 3e-3;

    /// What the steps of track_frame() share.
    struct frame_state {
        const subcarrier_matrix& y;
        const std::vector<int64_t>& times;
        const ofdm_reference& reference;
        ofdm_sync_state& sync;
        Eigen::ArrayXd prior_cfos;     ///< K: before this frame's corrections.
        Eigen::ArrayXXd cpe;           ///< OFDM symbols x K
        Eigen::ArrayXd symbol_numbers; ///< 0, 1, 2, ...
    };

    cmatrix soft_symbols(int64_t first, int64_t count) const;
    cmatrix weighted_symbols(int64_t first, int64_t count) const;
    bool is_locked(int64_t user) const { return d_cfo_variances(user) < locked_cfo_variance; }
    void acquire_unlocked_users(const subcarrier_matrix& y, const ofdm_reference& reference,
                                double common_cfo);
    void write_sync_state(frame_state& frame) const;
    void equalize(frame_state& frame);
    /// Returns whether any user's phases have changed.
    bool correct_known_phases(frame_state& frame);
    void despread();
    void track_user(frame_state& frame, int64_t user);

    cpe_track filter_known_symbols(const frame_state& frame, int64_t user) const;
    cpe_track filter_frame(const frame_state& frame, int64_t user, bool use_decisions);
    void add_known_symbol(cpe_track& track, const ofdm_reference& reference, int64_t user,
                          int64_t row) const;
    cpe_track::measurement decision_directed_phase(int64_t user, int64_t row, double predicted);

    const ofdm_air_format& d_format;
    ofdm_modem d_modem;
    ofdm_tracking_equalizer d_equalizer;
    subcarrier_matrix d_rotated_known;
    /// Those of the equalizer, or with DFT-spread OFDM those of the despread symbols.
    subcarrier_matrix d_data_precisions;
    subcarrier_matrix d_values, d_weights, d_means, d_variances; ///< Of one user in one symbol.
    Eigen::ArrayXd d_cfos, d_cfo_variances, d_phase_noise_variances, d_sinrs;
    delay_moments d_delays;
};

} // namespace gr::onebitmimo::core
