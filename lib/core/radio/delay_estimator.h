// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/radio/frame_reader.h"
#include "core/radio/ofdm_tracker.h"
#include "core/radio/running_mean.h"

namespace gr::onebitmimo::core {

/// Each user's delay against the others', and its spread, over the frames in which it is heard.
class delay_watch
{
public:
    void add(const ofdm_tracker& tracker, int64_t memory, sync_status& status)
    {
        const auto& [means, variances] = tracker.moments();
        const auto heard = (tracker.heard() && means.isFinite() && variances.isFinite()).eval();
        const Eigen::ArrayXd weights = heard.cast<double>();
        Eigen::ArrayXd moves = means;
        if (d_weights.mean().size() > 0) {
            moves -= d_delays.mean() / d_weights.mean();
        }
        const auto tells = (heard && moves.isFinite()).eval();
        const double shift =
            tells.select(moves, 0).sum() / std::max<double>(1, static_cast<double>(tells.count()));
        d_weights.add(weights, memory);
        d_delays.add(heard.select(means - shift, 0), memory);
        d_variances.add(heard.select(variances, 0), memory);
        const Eigen::ArrayXd delays = d_delays.mean() / d_weights.mean();
        status.user_delay = listed(delays - delays.isFinite().select(delays, INFINITY).minCoeff());
        status.user_delay_spread = listed((d_variances.mean().max(0) / d_weights.mean()).sqrt());
    }

private:
    running_mean d_weights, d_delays, d_variances;
};

} // namespace gr::onebitmimo::core
