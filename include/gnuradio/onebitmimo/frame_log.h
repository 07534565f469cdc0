// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: lets a probe keep what it measures in each frame, besides its sums.
#pragma once

#include <vector>

namespace gr::onebitmimo::detail {

/// A base of probes. It has no lock, so use it only while the flowgraph stands still.
class frame_log
{
public:
    /// From now on the probe keeps each frame's values, and so its memory grows.
    void keep_frames() { d_keeps_frames = true; }
    /// Frame by frame. The probe says which values a frame has.
    const std::vector<double>& kept_frames() const { return d_kept; }

protected:
    bool keeps_frames() const { return d_keeps_frames; }

    template <typename Values>
    void keep(const Values& values)
    {
        if (d_keeps_frames) {
            d_kept.insert(d_kept.end(), values.begin(), values.end());
        }
    }

private:
    bool d_keeps_frames = false;
    std::vector<double> d_kept;
};

} // namespace gr::onebitmimo::detail
