// SPDX-License-Identifier: GPL-3.0-or-later
// The Kalman smoother, against the Gaussian posterior of all phases at once.
#include "core/radio/kalman_phase_smoother.h"
#include "core/numerics/hermitian_solver.h"
#include "support.h"

namespace gr::onebitmimo::core::test {

TEST_CASE("kalman_phase_smoother gives the posterior means of the phases")
{
    constexpr int steps = 12;
    constexpr double spacing = 8;
    constexpr kalman_phase_smoother::process_model model{ spacing, 2e-3, 1e-5 };
    constexpr double phase_variance = 0.5;
    constexpr double frequency_variance = 1e-3;
    kalman_phase_smoother::state prior{ { 0.3, 0.01 }, {} };
    prior.covariance << phase_variance, 0, 0, frequency_variance;
    const auto prior_mean = [&](int i) { return prior.mean(0) + i * spacing * prior.mean(1); };
    // Phase i is the first phase, plus i D times the first frequency, plus the noise of each
    // earlier step n. That step's frequency noise acts for i - n - 1 steps.
    const auto covariance = [&](int i, int j) {
        double sum = phase_variance + i * j * spacing * spacing * frequency_variance;
        for (int n = 0; n < std::min(i, j); ++n) {
            sum += spacing * (model.phase_noise + model.frequency_noise * (i - n - 1) *
                                                      (j - n - 1) * spacing * spacing);
        }
        return sum;
    };

    const zmatrix draws = random_matrix(steps, 1, 7);
    const auto information = [](int i) { return i % 5 == 3 ? 0.0 : 10.0 + i; };
    kalman_phase_smoother from_phases(model, prior);
    kalman_phase_smoother from_scores(model, prior);
    // With W = diag(sqrt(information)), the posterior mean is m + C W (I + W C W)^-1 W (z - m).
    zmatrix system = zmatrix::Identity(steps, steps);
    zmatrix innovations(steps, 1);
    for (int i = 0; i < steps; ++i) {
        const double phase = draws(i, 0).real();
        from_phases.add_phase(phase, information(i));
        from_scores.add_score(information(i) * (phase - from_scores.predicted().mean(0)),
                              information(i));
        innovations(i, 0) = std::sqrt(information(i)) * (phase - prior_mean(i));
        for (int j = 0; j < steps; ++j) {
            system(i, j) += std::sqrt(information(i) * information(j)) * covariance(i, j);
        }
    }
    const zmatrix weights = hermitian_solver(system).solve(innovations);
    for (int i = 0; i < steps; ++i) {
        CAPTURE(i);
        double expected = prior_mean(i);
        for (int j = 0; j < steps; ++j) {
            expected += covariance(i, j) * std::sqrt(information(j)) * weights(j, 0).real();
        }
        CHECK(std::abs(from_phases.smoothed_phases()(i) - expected) < 1e-9);
        CHECK(std::abs(from_scores.smoothed_phases()(i) - expected) < 1e-9);
    }
}

} // namespace gr::onebitmimo::core::test
