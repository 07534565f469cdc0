// SPDX-License-Identifier: GPL-3.0-or-later
// Channel state information (CSI): a channel estimate and its error statistics.
#pragma once

#include "core/csi/link_model.h"

#include <gnuradio/onebitmimo/arrays.h>

namespace gr::onebitmimo::core {

/// An estimate of the channel H from K users to M antennas. Values that could not be found are NaN.
/// A flat link has a single carrier.
///
///                               flat link    OFDM with S subcarriers
///     h                         M x K        (S M) x K, one subcarrier's matrix below the other
///     error_covariance,         K x K        K x K for all subcarriers, or (S K) x K with one
///     posterior_covariance                   matrix for each
///
/// For the error e (1 x K) in one antenna's row, a covariance is E[e^H e] on a flat link. With OFDM
/// it is the complex conjugate, E[e^T conj(e)], and of a single K x K matrix only the diagonal is
/// used.
///
/// The "best guess" of H is the estimate scaled for the least mean squared error.
struct csi {
    cmatrix h;
    double gain = 1;             ///< h is about gain * H.
    double error_variance = 0;   ///< The mean of |h / gain - H|^2.
    double reliability = 1;      ///< The best guess of H is reliability * h / gain.
    double noise_variance = NAN; ///< sigma^2, of a complex sample before the ADC.
    adc_model adc;
    /// A 1-bit ADC discards amplitude, so the norm of each row of H is poorly estimated. That error
    /// changes no sign, so detectors do not count it as noise. This is its fraction of
    /// error_variance.
    double length_share = 0;
    /// The estimator's prior has coupled the antennas, so the rows of h are not independent.
    bool spatial_prior = false;
    /// Optional: each user's mean of |H|^2, as given to the estimator or estimated by it.
    Eigen::ArrayXd user_powers;
    /// Optional, for an unbiased estimate: the covariance of the error in h / gain. Pilots that are
    /// not orthogonal correlate the users' errors, which an LMMSE step can exploit.
    cmatrix error_covariance;
    /// Optional, for other estimates: the covariance of the best guess's error, without the part
    /// that length_share describes.
    cmatrix posterior_covariance;
    /// Optional: replaces `gain` when the NMSE is measured. One value, or one for each user.
    Eigen::ArrayXd nmse_gains;

    /// The ADCs of a mixed array, in place of `adc`. Empty if all antennas have the same.
    adc_groups mixed;
    /// Optional, for a mixed array: a row for each antenna, which replaces `gain`, `reliability`,
    /// residual_variance() and `noise_variance`.
    static constexpr int gain_column = 0, reliability_column = 1, error_column = 2,
                         noise_column = 3;
    static constexpr int antenna_columns = 4;
    Eigen::Array<double, Eigen::Dynamic, antenna_columns, Eigen::RowMajor> antenna_statistics;

    /// The noise variance with which an exact likelihood was evaluated. With decided data among the
    /// known symbols, it includes their errors.
    double likelihood_noise = NAN;
    std::string warning;      ///< Why the samples contradict the estimator's prior, or "".
    bool singular = false;    ///< The estimator fell back on a regularized solution.
    bool unconverged = false; ///< An iteration of the estimator did not converge.

    /// Converts and checks an estimate that a caller supplied. `adc` is left for the caller to set.
    static csi from(const channel_estimate& given, int64_t subcarriers, int64_t antennas);

    /// Checks and takes the rows of antenna_statistics, one after another. They may be empty.
    void set_antenna_statistics(const double* values, size_t count, int64_t antennas);
    /// Sets `adc` and `mixed` to the ADCs that `link` declares, as identified from their output.
    void identify_adcs(const observations& y, const link_model& link, double expected_power);

    /// The part of error_variance that acts as noise: the mean diagonal of error_covariance (of its
    /// first K rows), or without one (1 - length_share) error_variance.
    double noise_like_variance() const;

    /// The corresponding error variance of the best guess, at least 0:
    ///     noise_like_variance() - ((1 - reliability) / gain)^2 mean |h|^2
    double residual_variance() const;

    /// For a flat link: h / gain, with user k's column scaled by P_k / (P_k + C_kk) if user_powers
    /// P and error_covariance C are there, and else by `reliability`.
    cmatrix best_guess() const;
};

/// Throws if the statistics of an estimate that a caller supplied are out of range, or have the
/// wrong size.
void check_csi(const csi& estimate);

} // namespace gr::onebitmimo::core
