// SPDX-License-Identifier: GPL-3.0-or-later
// Averages each user's mean delay and RMS delay spread over the OFDM frames in which it is active.
//
// A frame's delays are relative to its FFT window, which moves between frames. So the users' mean
// change against the averages so far is subtracted first. The status gives delays after that of the
// earliest user.
#pragma once

#include "core/radio/frame_reader.h"
#include "core/radio/ofdm_tracker.h"
#include "core/radio/running_mean.h"

namespace gr::onebitmimo::core {

class delay_estimator
{
public:
    /// Returns that mean change, or NaN if no user shows it.
    double add(const ofdm_tracker& tracker, int64_t averaged_frames, sync_status& status)
    {
        const auto& [means, variances] = tracker.delays();
        const auto active = (tracker.active() && means.isFinite() && variances.isFinite()).eval();
        const Eigen::ArrayXd weights = active.cast<double>();
        Eigen::ArrayXd changes = means;
        if (d_weights.mean().size() > 0) {
            changes -= d_delays.mean() / d_weights.mean();
        }
        const auto comparable = (active && changes.isFinite()).eval();
        const double shift = comparable.select(changes, 0).sum() /
                             std::max<double>(1, static_cast<double>(comparable.count()));
        d_weights.add(weights, averaged_frames);
        d_delays.add(active.select(means - shift, 0), averaged_frames);
        d_variances.add(active.select(variances, 0), averaged_frames);
        const Eigen::ArrayXd delays = d_delays.mean() / d_weights.mean();
        status.user_delay =
            to_status_vector(delays - delays.isFinite().select(delays, INFINITY).minCoeff());
        status.user_delay_spread =
            to_status_vector((d_variances.mean().max(0) / d_weights.mean()).sqrt());
        return comparable.any() ? shift : NAN;
    }

private:
    /// d_weights is the share of the frames in which a user was active. The other two add 0 for the
    /// remaining frames, so they are divided by d_weights.
    running_mean d_weights, d_delays, d_variances;
};

} // namespace gr::onebitmimo::core
