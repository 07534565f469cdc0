// SPDX-License-Identifier: GPL-3.0-or-later
// Frequency-selective channels for OFDM, drawn from a power delay profile or given by the user.
// Path p has the M x K gains G[p] (antennas x users). For user k it has the delay d[p][k] in
// samples, with that user's timing offset. At the subcarrier with the index f (0 at DC),
//
//     H[f][m][k] = sum over p of G[p][m][k] exp(-2 pi j f d[p][k] / fft_size).
//
// In the time domain the channel is a tapped delay line. A fractional delay d is a tap at ceil(d)
// on the waveform advanced by ceil(d) - d, which is a Lagrange interpolation among sample_phases.
#pragma once

#include "core/channel/delay_profile.h"
#include "core/channel/fading.h"
#include "core/frames/ofdm_grid.h"

namespace gr::onebitmimo::core {

/// The fractions of a sample at which the waveform is computed. They are the Chebyshev-Lobatto
/// nodes (1 - cos(pi i / 6)) / 2. Seven interpolate to within 2e-4 at the band's edge, and each
/// costs one more convolution.
constexpr std::array<double, 7> sample_phases = { 0, 0.0669873, 0.25, 0.5, 0.75, 0.9330127, 1 };

/// One frame's channel, in the time domain and on the S subcarriers.
struct multipath_draw {
    /// A row for each delay in whole samples, with a column for each (antenna, phase, user).
    /// Empty for a channel of which only the response is known.
    cmatrix taps;
    cmatrix response; ///< (S M) x K: H of each subcarrier, one below the other.
};

class multipath
{
public:
    /// `options` describes the fading of each path's gains, and `multipath_options` the delays.
    multipath(const fading_options& options, const echo_options& multipath_options,
              int64_t antennas, int64_t users, const ofdm_grid& grid, uint64_t seed);

    const delay_profile& profile() const { return d_profile; }
    /// The rows of a draw's taps, or 0 if only the frequency response is given.
    int64_t length() const { return d_length; }
    /// How many of the sample_phases the taps have: 1, or all of them.
    int64_t phases() const { return d_phases; }

    /// Switches fractional delays to a windowed sinc, which suits any band-limited signal and needs
    /// no phases. Returns the delay in samples that this adds to all paths.
    int64_t use_sinc();

    /// Writes the channel of frame number `frame`, which depends only on that and on the seed.
    void draw(uint64_t frame, multipath_draw& h) const;

private:
    cmatrix custom_matrix(uint64_t frame) const;
    void add_path(const cmatrix& gains, double delay, cmatrix& taps) const;
    void find_response(multipath_draw& h) const;

    std::vector<complex_matrix> d_custom_matrices;
    fading d_fading;
    delay_profile d_profile;
    ofdm_grid d_grid;
    int64_t d_antennas;
    int64_t d_users;
    int64_t d_length = 0;
    int64_t d_phases = 1;
    int64_t d_sinc_half_length = 0;
};

} // namespace gr::onebitmimo::core
