// SPDX-License-Identifier: GPL-3.0-or-later
// Tracks the sampling frequency offset (SFO): the samples that a frame takes, divided by its
// nominal length, minus 1. The estimate is a running mean of one measurement per frame.
//
// A loss of n samples within a measurement over L samples looks like an SFO change of n / L. So a
// measurement is treated by its distance from the mean:
//     up to 0.5 / L                    it is averaged in
//     up to 0.5 / L + max_sfo_change   it is accepted, and restarts the mean
//     more                             the same, but only if the previous measurement agrees
#pragma once

#include "core/radio/frame_reader.h"

#include <utility>

namespace gr::onebitmimo::core {

/// In all functions, `sfo` is a measurement, and `samples` is its L.
class sfo_tracker
{
public:
    /// In samples: halfway between no loss and one lost sample.
    static constexpr double max_timing_error = 0.5;

    /// Nothing before the first frame.
    std::optional<double> sfo() const { return d_frames > 0 ? std::optional(d_sfo) : std::nullopt; }

    /// Whether the measurement is within range, and agrees with the mean or with the previous
    /// measurement. It becomes the previous measurement either way.
    bool accepts(double sfo, double samples)
    {
        const double last = std::exchange(d_last_measured, sfo);
        return std::abs(sfo) < max_sfo + max_timing_error / samples &&
               (d_frames == 0 || are_consistent(sfo, d_sfo, samples) ||
                are_consistent(sfo, last, samples));
    }

    /// Whether the measurement is so far from the mean that lost samples could explain it.
    bool is_jump(double sfo, double samples) const
    {
        return std::abs(sfo - d_sfo) * samples > max_timing_error;
    }

    void add(double sfo, double samples)
    {
        // The mean spans averaged_samples, and at most max_frames. A longer one has less noise,
        // but follows a changing clock more slowly. Both are empirical.
        constexpr double averaged_samples = 2e5;
        constexpr double max_frames = 32;
        d_frames =
            is_jump(sfo, samples)
                ? 1
                : std::min(d_frames + 1, std::clamp(averaged_samples / samples, 1.0, max_frames));
        d_sfo += (sfo - d_sfo) / d_frames;
    }

private:
    static bool are_consistent(double a, double b, double samples)
    {
        return std::abs(a - b) < max_timing_error / samples + max_sfo_change;
    }

    double d_sfo = 0;
    double d_frames = 0; ///< The length of the mean.
    double d_last_measured = NAN;
};

} // namespace gr::onebitmimo::core
