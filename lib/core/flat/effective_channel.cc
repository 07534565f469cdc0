// SPDX-License-Identifier: GPL-3.0-or-later
// Turns a channel estimate into the model on which detectors work: the best estimate h of the
// channel, and a noise variance that includes the effect of its error. With G = estimate.h / gain
// (M x K), there are two cases:
//
// - G is unbiased, and the error of a row has the covariance C (K x K), as with least squares. With
//   the users' powers P, the linear MMSE estimate is h = G W, with W = (P + C)^-1 P. Its error
//   covariance is C W.
// - Otherwise h = reliability G. The error covariance has the shape of the estimator's posterior
//   covariance, or of I if there is none, and the trace K residual_variance().
#include "core/flat/effective_channel.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {

effective_channel effective_channel::from(const csi& estimate)
{
    const int64_t users = estimate.h.cols();
    zmatrix scaled = to_double(estimate.h);
    const double energy = as_reals(scaled).squaredNorm();
    const double power = energy / std::pow(estimate.gain, 2) / static_cast<double>(scaled.size());
    as_reals(scaled) *= 1 / estimate.gain;
    if (!std::isfinite(energy) || energy == 0) {
        return { zmatrix::Zero(scaled.rows(), users), /*noise_variance=*/1,
                 zmatrix::Zero(users, users) };
    }
    require(std::isfinite(estimate.noise_variance + power + estimate.error_variance +
                          estimate.reliability),
            "this detector or modulation needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    const double residual = estimate.residual_variance();
    effective_channel effective{ {}, 0, residual * zmatrix::Identity(users, users) };
    const bool has_error_covariance =
        estimate.error_covariance.size() > 0 && estimate.reliability < 1;
    if (!has_error_covariance) {
        as_reals(scaled) *= estimate.reliability;
        effective.h.swap(scaled);
    }
    if (has_error_covariance) {
        // Without the users' powers, solve reliability = P / (P + error variance) for a common P.
        Eigen::VectorXd powers = estimate.user_powers;
        if (powers.size() == 0 || !powers.allFinite()) {
            powers.setConstant(users, estimate.noise_like_variance() * estimate.reliability /
                                          (1 - estimate.reliability));
        }
        const zmatrix error = to_double(estimate.error_covariance);
        zmatrix total = error;
        total.diagonal() += powers;
        const zmatrix weights = hermitian_solver(total).inverse() * powers.asDiagonal();
        effective.h = product(scaled, weights);
        effective.error_covariance = product(error, weights);
    } else if (const double sum = estimate.posterior_covariance.trace().real(); sum > 0) {
        effective.error_covariance = to_double(estimate.posterior_covariance) *
                                     (static_cast<double>(users) * residual / sum);
        effective.is_mean = estimate.reliability == 1;
    }
    // Relative to the channel's power. Keeps the noise-free limit well posed.
    constexpr double min_noise = 1e-9;
    effective.noise_variance = std::max(
        estimate.noise_variance + effective.error_covariance.trace().real(), min_noise * power);
    return effective;
}

} // namespace gr::onebitmimo::core
