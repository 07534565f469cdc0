// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver knows about the channel.
#pragma once

#include "core/csi/link_model.h"

#include <gnuradio/onebitmimo/arrays.h>

namespace gr::onebitmimo::core {

/// An estimate of H and its quality. Figures that could not be found are NaN.
struct csi {
    cmatrix h;
    double gain = 1;           ///< h is about gain * H.
    double error_variance = 0; ///< The mean of |h / gain - H|^2.
    double reliability = 1;    ///< The best guess of H is reliability * h / gain.
    double noise_variance = NAN;
    adc_model adc;
    /// The share of error_variance that changes no sign, such as the unknown length of H's rows.
    double length_share = 0;
    /// Optional: each user's mean of |H|^2, as the estimator learnt it or was told it.
    Eigen::ArrayXd user_powers;
    /// Optional, for an unbiased estimate: the mean of e^H e, for the noise e in a row of h / gain.
    /// Pilots that are not orthogonal mix the users' errors, which the best guess can undo.
    /// With OFDM it may be one for each subcarrier, one below the other, and is then that of e^T
    /// e*.
    cmatrix error_covariance;
    /// Optional, for other estimates: the same for the best guess's error, less that of lengths.
    /// With OFDM it too may be one for each subcarrier.
    cmatrix posterior_covariance;
    /// Optional: what stands for `gain` in the NMSE, for all users or for each.
    Eigen::ArrayXd nmse_gains;
    bool singular = false;    ///< The estimator fell back on a regularised solution.
    bool unconverged = false; ///< One of its iterations did not settle.

    /// An estimate from outside, checked. Its `adc` is still to be set.
    static csi from(const channel_estimate& given, int64_t subcarriers, int64_t antennas);

    /// The part of error_variance that acts as noise. A row's unknown length does not.
    double noise_like_variance() const;

    /// The same for the best guess.
    double residual_variance() const;

    /// Each user's column of h, scaled so that it is nearest to that of H.
    cmatrix best_guess() const;
};

/// Refuses figures of the wrong sign, in an estimate that comes from outside.
void check_quality(const csi& estimate);

} // namespace gr::onebitmimo::core
