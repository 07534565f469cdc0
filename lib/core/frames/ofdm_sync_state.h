// SPDX-License-Identifier: GPL-3.0-or-later
// The synchronization state of an OFDM frame, which is the content of the tag `carrier`, and the
// model of what that state does to each user's subcarriers. In OFDM symbol i, user k's subcarrier
// with the frequency index f (0 at DC) is multiplied by
//     exp(j (phase[i, k] - 2 pi f timing[i] / fft_size)).
// The first term is the common phase error (CPE), and the second comes from the sampling frequency
// offset (SFO). A user's residual carrier frequency offset (CFO) also causes inter-carrier
// interference (ICI).
#pragma once

#include "core/frames/frame_contents.h"
#include "core/numerics/subcarrier_fft.h"

namespace gr::onebitmimo::core {

/// Frequencies are in radians per sample, and times in samples. The state is empty for a link with
/// perfect synchronization.
struct ofdm_sync_state {
    float common_cfo = 0;     ///< The CFO that all users share.
    Eigen::ArrayXf user_cfos; ///< K: each user's residual CFO, on top of that.
    Eigen::ArrayXf delays;    ///< K: each user's mean delay.
    /// OFDM symbols x (1 + K): by how much the symbol is late (its timing), then each user's phase.
    fmatrix timing_and_phases;
    Eigen::ArrayXf sign_biases; ///< 2M: the mean sign of each antenna's I and Q. It may be empty.

    bool empty() const { return user_cfos.size() == 0; }

    /// From and to the tag, for a frame's pilots and data. Refuses values that do not fit.
    static ofdm_sync_state from(const float* values, size_t count, const frame_contents& format,
                                int64_t antennas);
    std::vector<float> values() const;

    /// The state of the first `kept` symbols, and then `count` from symbol `first` on.
    ofdm_sync_state part(int64_t kept, int64_t first, int64_t count) const;
};

/// A decision-directed phase detector for one user in one OFDM symbol. With the soft symbols z,
/// their posterior means x and their precisions p (each 1 x K), a subcarrier has the score
/// p Im(z conj(x)). Returns the sum of the scores, which is the derivative of the log-likelihood by
/// the phase, and the sum of their squares, which estimates the Fisher information.
std::pair<float, float> phase_score(const subcarrier_matrix& soft, const subcarrier_matrix& means,
                                    const subcarrier_matrix& precisions, int64_t user);

/// Applies CPE, timing offsets and ICI to the users' subcarriers, or removes them, so that a
/// receiver can take the channel as constant.
///
/// ICI is applied in the time domain, as the phase ramp exp(j user_cfos[k] (n - fft_size / 2)) over
/// the FFT window's samples n. That is exact for a single path at the user's mean delay.
class subcarrier_rotator
{
public:
    explicit subcarrier_rotator(const ofdm_grid& grid) : d_grid(grid) {}

    void set_sync_state(const ofdm_sync_state& state);
    const ofdm_sync_state& sync_state() const { return d_state; }
    void add_phase(int64_t symbol, int64_t user, float phase)
    {
        d_state.timing_and_phases(symbol, 1 + user) += phase;
    }

    /// `subcarriers` is OFDM symbols x K, from symbol `first` on. `inverse` removes the effects.
    void rotate(subcarrier_matrix& subcarriers, int64_t first, bool inverse);

private:
    void apply_ici(subcarrier_matrix& subcarriers, bool inverse);
    void make_ramps();
    void make_timing_phasors();

    ofdm_grid d_grid;
    ofdm_sync_state d_state;
    std::optional<subcarrier_fft> d_transform;
    /// The phase ramps, as kernels::rotate_signals() takes them. The users' columns repeat, so that
    /// a group of FFTs can begin at any user.
    fmatrix d_cosines, d_sines;
    bool d_has_ramps = false;
    subcarrier_matrix d_timing_phasors; ///< exp(-2 pi j f timing[i] / fft_size) in row i.
    bool d_has_timing_phasors = false;
};

} // namespace gr::onebitmimo::core
