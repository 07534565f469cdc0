// SPDX-License-Identifier: GPL-3.0-or-later
// The scale of an unknown detector's soft symbols, from nothing that a receiver could not know.
#pragma once

#include "core/csi/csi.h"
#include "core/frames/constellation.h"

namespace gr::onebitmimo::core {

/// How one user's soft symbols fit the model gain * (point + a Gaussian error).
struct point_fit {
    float gain;
    float variance; ///< Of the complex error.
    double log_likelihood;

    /// Finds the likeliest variance, and with `free_gain` also the gain, starting at this one.
    static point_fit of(const cmatrix& soft, const constellation& modulation, float gain,
                        bool free_gain = false);
};

/// For each user, what `soft` must be divided by to lie on the constellation. It is the output
/// for the samples `y`. A linear detector gets the gain that a built-in one would be divided by.
Eigen::ArrayXf output_gains(const cmatrix& soft, const cmatrix& y, const csi& channel,
                            const constellation& modulation);

/// The same, given the gains that it has if the detector is linear.
Eigen::ArrayXf select_gains(const cmatrix& soft, const Eigen::ArrayXf& linear_gains,
                            const constellation& modulation);

} // namespace gr::onebitmimo::core
