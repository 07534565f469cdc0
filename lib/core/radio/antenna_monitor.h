// SPDX-License-Identifier: GPL-3.0-or-later
// Keeps each antenna's health over the frames: its level, its sign bias, its match with the known
// symbols, and a count of the frames in which it was faulty.
//
// An antenna is faulty in a frame if its input was stuck, or if its match has stayed far below that
// of the better antennas (the 90th percentile) for several frames.
#pragma once

#include "core/radio/dc_blocker.h"
#include "core/radio/running_mean.h"

#include <gnuradio/onebitmimo/sync_status.h>

#include <optional>

namespace gr::onebitmimo::core {

class antenna_monitor
{
public:
    /// Adds a frame that is `samples` long to means over `averaged_frames` frames. `matches` (M) is
    /// the share of each antenna's power that the known symbols explain. `levels` come from the
    /// front end.
    void add(const Eigen::ArrayXd& matches, const std::optional<antenna_levels>& levels,
             double samples, int64_t averaged_frames);

    /// Writes the means and the counts, one for each of the M antennas, to the antenna_ fields.
    void report(sync_status& status) const;

private:
    running_mean d_matches;
    running_mean d_powers;
    running_mean d_biases;
    std::vector<uint64_t> d_frames_off;
    std::vector<uint64_t> d_mismatch_runs;
};

} // namespace gr::onebitmimo::core
