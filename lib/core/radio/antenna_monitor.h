// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/radio/dc_blocker.h"
#include "core/radio/running_mean.h"

#include <gnuradio/onebitmimo/sync_status.h>

#include <optional>

namespace gr::onebitmimo::core {

/// Keeps the status of each antenna, frame by frame.
class antenna_monitor
{
public:
    /// `levels` are those of a front end, during a frame of so many `samples`. Means are over
    /// `memory` frames.
    void add(const Eigen::ArrayXd& matches, const std::optional<antenna_levels>& levels,
             double samples, int64_t memory);

    void report(sync_status& status) const;

private:
    running_mean d_matches;
    running_mean d_powers;
    running_mean d_biases;
    std::vector<uint64_t> d_frames_off;
    std::vector<uint64_t> d_mismatch_runs;
};

} // namespace gr::onebitmimo::core
