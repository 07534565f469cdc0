// SPDX-License-Identifier: GPL-3.0-or-later
// A Kalman smoother for one user's common phase error (CPE), with one step per OFDM symbol, and a
// method-of-moments estimate of the phase-noise variance q (d_phase_noise_variance). For measured
// phases z[i] with variances r[i] = 1 / information, and the frequency f,
//     E (z[i] - z[i-1] - f)^2 = q + r[i] + r[i-1].
// The constants are empirical.
#include "core/radio/cpe_track.h"

#include <algorithm>
#include <cmath>

namespace gr::onebitmimo::core {

kalman_phase_smoother cpe_track::make_smoother(double frequency, double frequency_variance,
                                               double phase_noise_variance)
{
    // About pi^2 / 3, the variance of a uniform phase: the first symbol's phase is unknown.
    constexpr double initial_phase_variance = 3;
    // The frequency is nearly constant within a frame. More follows a drifting oscillator, but
    // averages less noise.
    constexpr double frequency_noise = 1e-9;
    return { { /*symbols_per_step=*/1, phase_noise_variance, frequency_noise },
             { { 0.0, frequency },
               Eigen::Vector2d(initial_phase_variance, frequency_variance).asDiagonal() } };
}

cpe_track::cpe_track(double frequency, double frequency_variance, double phase_noise_variance)
    : d_smoother(make_smoother(frequency, frequency_variance, phase_noise_variance)),
      d_phase_noise_variance(phase_noise_variance)
{
}

void cpe_track::add(const measurement& measured)
{
    d_smoother.add_phase(measured.phase, measured.information);
    d_measurements.push_back(measured);
}

double cpe_track::estimated_phase_noise_variance() const
{
    // The previous q counts as prior_pairs pairs of symbols, whose r[i] + r[i-1] is
    // prior_pair_variance. A stronger prior is steadier, but adapts more slowly.
    constexpr double prior_pairs = 4;
    constexpr double prior_pair_variance = 2e-3;
    // Keeps r finite for a symbol that was not measured.
    constexpr double min_information = 1e-3;
    // In rad^2 per symbol. With less, the filter would stop following the measurements. With more,
    // it would hardly smooth them.
    constexpr double min_variance = 2e-5;
    constexpr double max_variance = 0.1;

    double weights = prior_pairs / std::pow(d_phase_noise_variance + prior_pair_variance, 2);
    double sum = weights * d_phase_noise_variance;
    for (size_t i = 1; i < d_measurements.size(); ++i) {
        const measurement& current = d_measurements[i];
        const measurement& previous = d_measurements[i - 1];
        const double noise = 1 / (current.information + min_information) +
                             1 / (previous.information + min_information);
        const double weight = 1 / std::pow(noise + d_phase_noise_variance, 2);
        sum += weight * (std::pow(current.phase - previous.phase - frequency(), 2) - noise);
        weights += weight;
    }
    return std::clamp(sum / weights, min_variance, max_variance);
}

} // namespace gr::onebitmimo::core
