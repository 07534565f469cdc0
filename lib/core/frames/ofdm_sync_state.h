// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/frame_contents.h"
#include "core/numerics/subcarrier_fft.h"

namespace gr::onebitmimo::core {

/// What free-running oscillators and a biased ADC do to a run of OFDM symbols. Frequencies are in
/// radians a sample, and times in samples. It is empty if they do nothing.
struct ofdm_sync_state {
    float frequency = 0;    ///< Of all users.
    Eigen::ArrayXf offsets; ///< Each user's frequency on top of that.
    Eigen::ArrayXf delays;  ///< Each user's mean.
    /// For each symbol: by how much it is late, and each user's phase.
    fmatrix symbols;
    Eigen::ArrayXf biases; ///< The mean sign of each antenna's I and Q. It may be empty.

    bool empty() const { return offsets.size() == 0; }

    /// The form of the tag, for a frame's pilots and data. Refuses values that do not fit.
    static ofdm_sync_state from(const float* values, size_t count, const frame_contents& format,
                                int64_t antennas);
    std::vector<float> values() const;

    /// For the first `kept` symbols, and then `count` from symbol `first` on.
    ofdm_sync_state part(int64_t kept, int64_t first, int64_t count) const;
};

/// What decisions show of the phase of a user's soft symbols: the slope of the log-likelihood, and
/// its curvature, for which the squares of the symbols' slopes stand. The matrices have one row.
std::pair<float, float> phase_evidence(const subcarrier_matrix& soft,
                                       const subcarrier_matrix& means,
                                       const subcarrier_matrix& precisions, int64_t user);

/// Does to the users' subcarriers what a carrier does, so that the channel can be taken as
/// constant.
///
/// A user's own offset is a ramp of phase within each symbol, which leaks its subcarriers into
/// their neighbours. That is exact for a single path at the user's mean delay.
class subcarrier_rotator
{
public:
    explicit subcarrier_rotator(const ofdm_grid& grid) : d_grid(grid) {}

    void set_sync_state(const ofdm_sync_state& state);
    const ofdm_sync_state& sync_state() const { return d_state; }
    void add_phase(int64_t symbol, int64_t user, float phase)
    {
        d_state.symbols(symbol, 1 + user) += phase;
    }

    /// `subcarriers` has a row for each symbol, from symbol `first` on, and a column for each user.
    void rotate(subcarrier_matrix& subcarriers, int64_t first, bool inverse);

private:
    void apply_ici(subcarrier_matrix& subcarriers, bool inverse);
    void make_ramps();

    ofdm_grid d_grid;
    ofdm_sync_state d_state;
    std::optional<subcarrier_fft> d_transform;
    fmatrix d_cosines, d_sines; ///< Users repeat, so that a group can begin at any of them.
    bool d_has_ramps = false;
};

} // namespace gr::onebitmimo::core
