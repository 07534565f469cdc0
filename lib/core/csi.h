// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver knows about the channel.
#pragma once

#include "core/adc.h"
#include "core/observations.h"

#include <cmath>

namespace gr::onebitmimo::core {

/// What is known before any pilot arrives.
struct link_model {
    int adc_bits = unquantized;  ///< Signs are recognised when they arrive.
    double noise_variance = NAN; ///< NaN if unknown.
    double channel_power = 1;

    /// Checks the options.
    static link_model from(const receiver_options& options);
};

/// The resolution of `y`, if it was declared as `adc_bits`.
inline int adc_bits_of(const observations& y, int adc_bits) { return y.one_bit() ? 1 : adc_bits; }

/// An estimate of H and its quality. Figures that could not be found are NaN.
struct csi {
    cmatrix h;
    double gain = 1;           ///< h is about gain * H.
    double error_variance = 0; ///< The mean of |h / gain - H|^2.
    double reliability = 1;    ///< The best guess of H is reliability * h / gain.
    double noise_variance = NAN;
    int adc_bits = unquantized;
    /// Optional, for an unbiased estimate: the mean of e^H e, for the noise e in a row of h / gain.
    /// Pilots that are not orthogonal mix the users' errors, which the best guess can undo.
    cmatrix error_covariance;
    /// How far the fit bends towards each known symbol, where that is above the usual users / rows.
    double leverage = 0;
    bool singular = false;  ///< The estimator fell back on a regularised solution.
    bool unsettled = false; ///< One of its iterations did not settle.

    /// The part of error_variance that acts as noise. A row's unknown length does not.
    double noise_like_variance() const;

    /// The same for the best guess.
    double residual_variance() const;
};

/// Refuses figures of the wrong sign, in an estimate that comes from outside.
void check_quality(const csi& estimate);

/// The link as a detector should see it: the best guess of H, and noise that includes the
/// effect of that guess's error.
struct effective_link {
    zmatrix h;
    double noise_variance;

    /// Refuses if the noise variance is unknown. An estimate that is not finite gives H = 0.
    static effective_link from(const csi& estimate);
};

} // namespace gr::onebitmimo::core
