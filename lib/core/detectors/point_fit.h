// SPDX-License-Identifier: GPL-3.0-or-later
// How one user's soft symbols lie around the constellation, when the sent ones are unknown.
#pragma once

#include "core/frames/constellation.h"

namespace gr::onebitmimo::core {

/// The model soft = gain * (point + a Gaussian error), with equally likely points.
struct point_fit {
    float gain;
    float variance; ///< Of the complex error.
    double log_likelihood;

    /// Finds the likeliest variance, and with `free_gain` also the gain, starting at this one.
    static point_fit of(const cmatrix& soft, const constellation& modulation, float gain,
                        bool free_gain = false);
};

} // namespace gr::onebitmimo::core
