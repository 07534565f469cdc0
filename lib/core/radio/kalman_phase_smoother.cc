// SPDX-License-Identifier: GPL-3.0-or-later
// A Kalman filter and Rauch-Tung-Striebel smoother for the state (phase, frequency). A measurement
// is a phase detector's output,
//     error = detector_gain (phase - predicted phase) + noise,
// and its `weight` is detector_gain divided by the noise's variance. In this form, the Kalman gain
// stays finite for a measurement without information. A "score" is the log-likelihood's derivative
// by the phase, and "information" is the Fisher information.
#include "core/radio/kalman_phase_smoother.h"

#include <Eigen/LU>

namespace gr::onebitmimo::core {

kalman_phase_smoother::kalman_phase_smoother(const process_model& model, const state& prior)
    : d_transition((Eigen::Matrix2d() << 1, model.symbols_per_step, 0, 1).finished()),
      d_process_noise(model.symbols_per_step *
                      Eigen::Vector2d(model.phase_noise, model.frequency_noise)),
      d_predicted(prior)
{
}

void kalman_phase_smoother::add_phase(double phase, double information)
{
    update(phase - d_predicted.mean(0), /*detector_gain=*/1, /*weight=*/information);
}

void kalman_phase_smoother::add_score(double score, double information)
{
    update(score, /*detector_gain=*/information, /*weight=*/1);
}

void kalman_phase_smoother::update(double error, double detector_gain, double weight)
{
    state current = d_predicted;
    const Eigen::Vector2d gain = current.covariance.col(0) * weight /
                                 (1 + weight * detector_gain * current.covariance(0, 0));
    current.mean += gain * error;
    current.covariance -= (detector_gain * gain * current.covariance.row(0)).eval();
    d_filtered.push_back(current);
    d_predicted = predict(current);
}

kalman_phase_smoother::state kalman_phase_smoother::predict(const state& current) const
{
    state next{ d_transition * current.mean,
                d_transition * current.covariance * d_transition.transpose() };
    next.covariance.diagonal() += d_process_noise;
    return next;
}

Eigen::ArrayXd kalman_phase_smoother::smoothed_phases() const
{
    Eigen::ArrayXd phases(d_filtered.size());
    if (d_filtered.empty()) {
        return phases;
    }
    Eigen::Vector2d smoothed = filtered().mean;
    phases(phases.size() - 1) = smoothed(0);
    for (Eigen::Index i = phases.size() - 2; i >= 0; --i) {
        const state& current = d_filtered[i];
        const state next = predict(current);
        smoothed = current.mean + current.covariance * d_transition.transpose() *
                                      next.covariance.inverse() * (smoothed - next.mean);
        phases(i) = smoothed(0);
    }
    return phases;
}

} // namespace gr::onebitmimo::core
