// SPDX-License-Identifier: GPL-3.0-or-later
// Tracks each user's carrier phase and carrier frequency offset (CFO) through a single-carrier
// frame, with a kalman_phase_smoother that takes one step per block of phase_track::spacing
// symbols.
//
// The phase detector is data-aided on known symbols, and decision-directed elsewhere. Let z be the
// soft symbols of a block, derotated by the predicted phase, v their error variance, and x the
// known symbols or the posterior means of the data. Then
//     score         = sum of (2 / v) Im(z conj(x))
//     information   = sum of (2 / v) |x|^2
// For data, the information is at most the sum of the symbols' squared scores, since uncertain
// decisions say less. A user's CFO carries over from frame to frame.
#pragma once

#include "core/frames/constellation.h"
#include "core/frames/phase_track.h"
#include "core/radio/flat_tracking_equalizer.h"

namespace gr::onebitmimo::core {

class flat_tracker
{
public:
    flat_tracker(int64_t users, const constellation& modulation);

    /// The frame begins with `known` (rows x K), and was derotated by `common_cfo` radians per
    /// symbol before it was equalized. The track starts at row `skip`, a multiple of
    /// phase_track::spacing. From there on, the tracked phase is removed from the soft symbols.
    phase_track track_frame(equalized_frame& equalized, const cmatrix& known, double common_cfo,
                            int64_t skip);

    /// The users' CFOs in the last frame, in radians per symbol.
    const Eigen::ArrayXd& frequencies() const { return d_frequencies; }

private:
    const constellation* d_modulation;
    Eigen::ArrayXd d_frequencies;
    Eigen::ArrayXd d_frequency_variances;
};

} // namespace gr::onebitmimo::core
