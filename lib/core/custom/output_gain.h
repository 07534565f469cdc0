// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates the gain of a custom detector, without knowing the symbols that were sent.
//
// A user's soft symbols are modeled as z = gain (x + e), with a real gain. With Bussgang's model
// y = B x + d, a linear detector z = w^H y has gain = Re(w^H b), where b is the user's column of B.
// As w is unknown, output_gains() takes these steps:
//
// 1. If z is a multiple of the output of ZF or of MRC, or a linear combination of the matched
//    filters' outputs, that filter gives the gain.
// 2. Otherwise, the multiple of the LMMSE filter that fits z best gives the gain, provided that the
//    detector is linear.
// 3. As the detector may be nonlinear, select_gains() compares that gain with 1 and with a blind
//    estimate, by the likelihood of z.
#pragma once

#include "core/csi/csi.h"
#include "core/frames/constellation.h"

namespace gr::onebitmimo::core {

/// A maximum-likelihood fit of z = gain (x + e) to one user's soft symbols, for equally likely
/// constellation points x and a complex Gaussian e.
struct point_fit {
    float gain;
    float variance;        ///< Of e.
    double log_likelihood; ///< In nats, up to a constant.

    /// Fits the variance by expectation maximization, and with `free_gain` also the gain, from
    /// `gain` as the start.
    static point_fit of(const cmatrix& soft, const constellation& modulation, float gain,
                        bool free_gain = false);
};

/// Returns the K gains of the detector's output `soft` (T x K) for the samples `y` (T x M).
Eigen::ArrayXf output_gains(const cmatrix& soft, const cmatrix& y, const csi& channel,
                            const constellation& modulation);

/// Step 3, a heuristic. All users get `linear_gains` or all get 1, whichever is likelier. A user
/// gets its blind estimate instead if that is much likelier still.
Eigen::ArrayXf select_gains(const cmatrix& soft, const Eigen::ArrayXf& linear_gains,
                            const constellation& modulation);

} // namespace gr::onebitmimo::core
