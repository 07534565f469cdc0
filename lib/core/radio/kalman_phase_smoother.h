// SPDX-License-Identifier: GPL-3.0-or-later
// A Kalman filter for a carrier's phase and frequency, with a Rauch-Tung-Striebel (RTS) smoother.
//
// State model, for steps i that are D symbols apart. The state is s = (phase, frequency), in
// radians and radians per symbol:
//     s[i+1] = F s[i] + w[i],   F = [1 D; 0 1],   cov(w) = Q = D diag(q_phase, q_frequency)
// Each step has one measurement: the output of a phase detector with gain c and noise variance R,
//     e = c (phase - predicted phase) + noise.
//
// With P (2 x 2) the covariance of s, and the weight a = c / R:
//     update    G = P(:, 0) a / (1 + a c P(0, 0)),   s += G e,   P -= c G P(0, :)
//     predict   s' = F s,   P' = F P F^T + Q
//     RTS       smoothed[i] = s[i] + P[i] F^T inv(P'[i]) (smoothed[i+1] - s'[i])
// This form of the gain G holds for a measurement without information too (a c = 0).
#pragma once

#include <Eigen/Core>

#include <vector>

namespace gr::onebitmimo::core {

class kalman_phase_smoother
{
public:
    /// A Gaussian estimate of (phase, frequency).
    struct state {
        Eigen::Vector2d mean;
        Eigen::Matrix2d covariance;
    };

    struct process_model {
        double symbols_per_step; ///< D
        double phase_noise;      ///< q_phase, in rad^2 per symbol.
        double frequency_noise;  ///< q_frequency, in (rad / symbol)^2 per symbol.
    };

    /// `prior` is the prediction for the first step.
    kalman_phase_smoother(const process_model& model, const state& prior);

    /// The estimate for the step whose measurement comes next.
    const state& predicted() const { return d_predicted; }

    /// Ends a step with a measured phase, which must be unwrapped. `information` is the inverse of
    /// its variance, and may be 0. Here c = 1 and R = 1 / information.
    void add_phase(double phase, double information);

    /// Ends a step with the derivative of the log-likelihood at the predicted phase, and its Fisher
    /// information. Here c = R = information.
    void add_score(double score, double information);

    /// The estimate for the last step that was measured. There must be one.
    const state& filtered() const { return d_filtered.back(); }

    /// The phase of each step so far, given all measurements.
    Eigen::ArrayXd smoothed_phases() const;

private:
    void update(double error, double detector_gain, double weight);
    state predict(const state& current) const;

    Eigen::Matrix2d d_transition;    ///< F
    Eigen::Vector2d d_process_noise; ///< The diagonal of Q.
    state d_predicted;
    std::vector<state> d_filtered;
};

} // namespace gr::onebitmimo::core
