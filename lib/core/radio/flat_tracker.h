// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/constellation.h"
#include "core/frames/phase_track.h"
#include "core/radio/flat_tracking_equalizer.h"

namespace gr::onebitmimo::core {

/// Follows each user's carrier phase through a frame: a Kalman smoother on phase and
/// frequency, fed by known symbols where there are any and by soft decisions elsewhere.
/// A user's frequency carries over from frame to frame.
class flat_tracker
{
public:
    flat_tracker(int64_t users, const constellation& modulation);

    /// The frame has been turned back by `common` radians a symbol, and begins with `known`. The
    /// track starts at row `skip`, a multiple of its spacing. From there, the soft symbols are
    /// turned back along it.
    phase_track track_frame(equalized_frame& equalized, const cmatrix& known, double common,
                            int64_t skip);

    /// Of the last frame, in radians a symbol.
    const Eigen::ArrayXd& frequencies() const { return d_frequencies; }

private:
    const constellation* d_modulation;
    Eigen::ArrayXd d_frequencies;
    Eigen::ArrayXd d_frequency_variances;
};

} // namespace gr::onebitmimo::core
