// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/radio/frame_reader.h"

#include <utility>

namespace gr::onebitmimo::core {

/// The drift of the sample clock, from what each frame shows of it.
class sfo_tracker
{
public:
    std::optional<double> sfo() const { return d_frames > 0 ? std::optional(d_sfo) : std::nullopt; }

    /// Whether a frame of so many samples may have this drift. If it does not fit the frames
    /// before, samples were lost; or the clock has changed, if the next frame shows the same.
    bool accepts(double sfo, double samples)
    {
        const double last = std::exchange(d_last_measured, sfo);
        return std::abs(sfo) < max_sfo + 0.5 / samples &&
               (d_frames == 0 || are_consistent(sfo, d_sfo, samples) ||
                are_consistent(sfo, last, samples));
    }

    /// Whether a loss of samples could look like this drift.
    bool is_jump(double sfo, double samples) const { return std::abs(sfo - d_sfo) * samples > 0.5; }

    void add(double sfo, double samples)
    {
        d_frames = is_jump(sfo, samples)
                       ? 1
                       : std::min(d_frames + 1, std::clamp(2e5 / samples, 1.0, 32.0));
        d_sfo += (sfo - d_sfo) / d_frames;
    }

private:
    static bool are_consistent(double a, double b, double samples)
    {
        return std::abs(a - b) < 0.5 / samples + 2e-6;
    }

    double d_sfo = 0;
    double d_frames = 0;
    double d_last_measured = NAN;
};

} // namespace gr::onebitmimo::core
