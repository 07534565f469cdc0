// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/radio/frame_reader.h"

#include <utility>

namespace gr::onebitmimo::core {

/// The drift of the sample clock, from what each frame shows of it.
class clock_watch
{
public:
    std::optional<double> drift() const
    {
        return d_frames > 0 ? std::optional(d_drift) : std::nullopt;
    }

    /// Whether a frame of so many samples may have this drift. If it does not fit the frames
    /// before, samples were lost; or the clock has changed, if the next frame shows the same.
    bool allows(double drift, double samples)
    {
        const double last = std::exchange(d_last, drift);
        return std::abs(drift) < max_drift + 0.5 / samples &&
               (d_frames == 0 || are_alike(drift, d_drift, samples) ||
                are_alike(drift, last, samples));
    }

    /// Whether a loss of samples could look like this drift.
    bool is_news(double drift, double samples) const
    {
        return std::abs(drift - d_drift) * samples > 0.5;
    }

    void add(double drift, double samples)
    {
        d_frames = is_news(drift, samples)
                       ? 1
                       : std::min(d_frames + 1, std::clamp(2e5 / samples, 1.0, 32.0));
        d_drift += (drift - d_drift) / d_frames;
    }

private:
    static bool are_alike(double a, double b, double samples)
    {
        return std::abs(a - b) < 0.5 / samples + 2e-6;
    }

    double d_drift = 0;
    double d_frames = 0;
    double d_last = NAN;
};

} // namespace gr::onebitmimo::core
