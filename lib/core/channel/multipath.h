// SPDX-License-Identifier: GPL-3.0-or-later
// Wideband channels, drawn from a model or given.
#pragma once

#include "core/channel/delay_profile.h"
#include "core/channel/fading.h"
#include "core/frames/ofdm_grid.h"

namespace gr::onebitmimo::core {

/// A path of fractional delay needs the waveform between its samples. That is interpolated from the
/// waveform at these fractions of a sample, within 2e-4 at the band's edge.
constexpr std::array<double, 7> sample_phases = { 0, 0.0669873, 0.25, 0.5, 0.75, 0.9330127, 1 };

struct multipath_draw {
    /// A row for each delay in whole samples, with a column for each (antenna, phase, user).
    /// Empty for a channel of which only the response is known.
    cmatrix taps;
    cmatrix response; ///< H of each subcarrier, one below the other.
};

class multipath
{
public:
    multipath(const fading_options& options, const echo_options& multipath_options,
              int64_t antennas, int64_t users, const ofdm_grid& grid, uint64_t seed);

    const delay_profile& profile() const { return d_profile; }
    /// The rows of a draw's taps, and how many of the sample_phases they have.
    int64_t length() const { return d_length; }
    int64_t phases() const { return d_phases; }

    /// From now on, a path of fractional delay is a windowed sinc, which needs no phases. All paths
    /// are then later by the samples that it returns.
    int64_t use_sinc();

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
