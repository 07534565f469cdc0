// SPDX-License-Identifier: GPL-3.0-or-later
// One user's common phase error (CPE) through an OFDM frame: a Kalman smoother with one step per
// OFDM symbol, and an estimate of the oscillator's phase-noise variance q for the next frame.
//
// q is estimated by the method of moments. For measured phases z[i] with variances r[i], and the
// frequency f in radians per symbol,
//     E (z[i] - z[i-1] - f)^2 = q + r[i] + r[i-1].
// Each pair of symbols gives one estimate, with the weight 1 / (q + r[i] + r[i-1])^2. The previous
// q enters the weighted mean as a prior.
#pragma once

#include "core/radio/kalman_phase_smoother.h"

namespace gr::onebitmimo::core {

class cpe_track
{
public:
    struct measurement {
        double phase;       ///< Unwrapped, in radians.
        double information; ///< The inverse of the phase's variance. It may be 0.
    };

    /// The prior of the frequency, in radians per OFDM symbol, and the phase-noise variance q.
    cpe_track(double frequency, double frequency_variance, double phase_noise_variance);

    /// The predictions for the symbol that comes next.
    double predicted_phase() const { return d_smoother.predicted().mean(0); }
    double predicted_phase_variance() const { return d_smoother.predicted().covariance(0, 0); }
    double frequency() const { return d_smoother.predicted().mean(1); }
    double frequency_variance() const { return d_smoother.predicted().covariance(1, 1); }

    void add(const measurement& measured);

    /// One phase for each symbol so far.
    Eigen::ArrayXd smoothed_phases() const { return d_smoother.smoothed_phases(); }

    double estimated_phase_noise_variance() const;

private:
    static kalman_phase_smoother make_smoother(double frequency, double frequency_variance,
                                               double phase_noise_variance);

    kalman_phase_smoother d_smoother;
    double d_phase_noise_variance;
    std::vector<measurement> d_measurements;
};

} // namespace gr::onebitmimo::core
