// SPDX-License-Identifier: GPL-3.0-or-later
// The Gaussian model of soft symbols, from which all variances and LLRs follow.
#pragma once

#include "core/frames/constellation.h"

namespace gr::onebitmimo::core {

/// A soft symbol is gain * (the point that was sent + a Gaussian error).
struct symbol_model {
    cfloat gain = 1;
    float variance_i; ///< Of the error's I part.
    float variance_q;

    /// From the gain and the variance of the complex error in: soft = gain * point + error.
    static symbol_model of(cfloat gain, float variance);

    float soft_variance() const { return std::norm(gain) * (variance_i + variance_q); }
};

/// How far a fit may move from the models that it is given.
struct fit_prior {
    float gain_variance; ///< Of a complex Gaussian prior on the gain, around 1. 0 fixes the gain.
    float symbols;       ///< The models' variances weigh as much as this many soft symbols.
};

/// Fits one factor on all gains, and one on all variances, to soft symbols whose points are unknown
/// and equally likely. This is expectation maximization (EM) for a Gaussian mixture.
void fit_models(const cmatrix& soft, const constellation& modulation, fit_prior prior,
                std::vector<symbol_model>& models);

} // namespace gr::onebitmimo::core
