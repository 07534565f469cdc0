// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/carrier.h"
#include "core/constellation.h"

namespace gr::onebitmimo::core {

/// Follows each user's carrier phase through a frame: a Kalman smoother on phase and
/// frequency, fed by known symbols where there are any and by soft decisions elsewhere.
/// A user's frequency carries over from frame to frame.
class phase_tracker
{
public:
    phase_tracker(int64_t users, const constellation& modulation);

    /// `y` has been turned back by `common` radians a symbol, and begins with the response to
    /// `known`. The track starts at row `skip`, a multiple of its spacing.
    carrier_track follow(const cmatrix& y, const cmatrix& known, double common, int64_t skip);

    /// Of the last frame: radians a symbol, and the error variance behind a linear receiver.
    const Eigen::ArrayXd& frequencies() const { return d_frequencies; }
    const Eigen::ArrayXd& variances() const { return d_variances; }

private:
    const constellation* d_modulation;
    Eigen::ArrayXd d_frequencies;
    Eigen::ArrayXd d_frequency_variances;
    Eigen::ArrayXd d_variances;
};

} // namespace gr::onebitmimo::core
