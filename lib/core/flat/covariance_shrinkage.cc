// SPDX-License-Identifier: GPL-3.0-or-later
// Empirical Bayes correction of a channel estimate h (M x K) for inter-user correlation, with a
// shrinkage estimate of the users' covariance.
//
// Let P be the users' powers, and C (K x K) the error covariance of a row of h in units of them.
// For independent users, a row of the posterior mean has the covariance I - C in those units.
//
//   1. Whiten:  z = h P^-1/2 (I - C)^-1/2. Of the covariance I of a row of z, C is noise.
//   2. Measure: excess = z^H z / M - I.
//   3. Shrink:  S = I + weights * excess, entry by entry, with weights from 0 to 1 by the
//               significance of the excess (correlation_test). S is then raised to at least C.
//   4. Correct: the estimate of the noise in z is z S^-1 C, not z C. So
//               h -= z (S^-1 - I) C (I - C)^-1/2 P^1/2.
#include "core/flat/covariance_shrinkage.h"
#include "core/csi/user_powers.h"
#include "core/numerics/eigendecomposition.h"

namespace gr::onebitmimo::core {
namespace {

/// Heuristic shrinkage weights for the sample correlations r_jk of K columns of length M.
///
/// For independent Gaussian columns, t_jk = -(M - 1) ln(1 - |r_jk|^2) is exponential with mean 1.
/// A soft threshold rises from 0 at a false-alarm threshold to 1 at twice that. It is applied to
/// each t_jk, and to their sum over the n = K (K - 1) / 2 pairs, which detects weak correlation of
/// many users. A pair's weight is the larger of soft(t_jk) and soft(sum) (1 - n / sum).
struct correlation_test {
    matrix<double> weights; ///< K x K
    double confidence = 0;  ///< The largest soft threshold. 0 if nothing is significant.

    /// `excess` is the sample covariance less its expected value, for columns of power 1.
    correlation_test(const zmatrix& excess, int64_t antennas)
    {
        // False-alarm thresholds. Lower ones detect weaker correlation, but more often disturb the
        // estimate of independent users. The sum has the mean n and the standard deviation sqrt(n),
        // and its three margins are empirical.
        constexpr double sum_mean_factor = 1.2;
        constexpr int sum_deviations = 3;
        constexpr int sum_offset = 3;
        // Some t_jk exceeds ln(n) + pair_margin with a probability of about exp(-pair_margin).
        constexpr int pair_margin = 5;
        // Keeps the logarithm finite.
        constexpr double max_squared_correlation = 0.999;

        const auto users = static_cast<double>(excess.rows());
        const double pairs = users * (users - 1) / 2;
        matrix<double> statistics =
            -static_cast<double>(antennas - 1) *
            (-excess.cwiseAbs2().array().min(max_squared_correlation)).log1p();
        statistics.diagonal().setZero();
        const double sum = statistics.sum() / 2;
        const double joint_confidence = soft_threshold(
            sum, sum_mean_factor * pairs + sum_deviations * std::sqrt(pairs) + sum_offset);
        weights = statistics.unaryExpr([&](double statistic) {
            return soft_threshold(statistic, pair_margin + std::log(pairs));
        });
        confidence = std::max(joint_confidence, weights.maxCoeff());
        weights = weights.cwiseMax(joint_confidence > 0 ? joint_confidence * (1 - pairs / sum) : 0);
    }
};

/// V diag(function(values)) V^H, for the Hermitian matrix V diag(values) V^H.
template <typename Function>
zmatrix matrix_function(const eigendecomposition& parts, Function function)
{
    const Eigen::VectorXd values = parts.values.unaryExpr(function);
    return product(parts.vectors * values.asDiagonal(), parts.vectors.adjoint());
}

} // namespace

void shrink_covariance(effective_channel& effective)
{
    zmatrix& h = effective.h;
    const zmatrix& covariance = effective.error_covariance;
    const Eigen::ArrayXd powers =
        h.cwiseAbs2().colwise().mean().transpose() + covariance.diagonal().real();
    if (h.cols() < 2 || h.rows() <= h.cols() || !(powers.minCoeff() > 0) ||
        !covariance.allFinite() || !(covariance.trace().real() > 0)) {
        return;
    }
    // Step 1. `error` is C, and c stands for one of its eigenvalues.
    const Eigen::VectorXd scales = powers.rsqrt();
    const eigendecomposition error(scales.asDiagonal() * covariance * scales.asDiagonal());
    // The floor keeps C^-1/2 finite.
    constexpr double min_error = 1e-6;
    const auto bounded = [&](double c) { return std::clamp(c, min_error, 1.0); };
    // Limits the gain of the whitening in directions that the pilots hardly show. Empirical: a
    // lower floor would let the error in those directions pass for correlation.
    constexpr double min_explained = 0.2;
    const auto whitening = [&](double c) {
        return 1 / std::sqrt(std::max(1 - bounded(c), min_explained));
    };
    const zmatrix whitener = scales.asDiagonal() * matrix_function(error, whitening);
    // Step 2. `expected` is I, except where that floor acts.
    const zmatrix expected = matrix_function(
        error, [&](double c) { return (1 - bounded(c)) * std::pow(whitening(c), 2); });
    const zmatrix sample =
        zmatrix(gram(h).selfadjointView<Eigen::Lower>()) / static_cast<double>(h.rows());
    const zmatrix excess = adjoint_product(whitener, product(sample, whitener)) - expected;
    // Step 3. An estimate other than the posterior mean is correlated wherever the pilots confuse
    // users, even if their channels are independent. So a multiple of the whitened |C| is
    // discounted from the test. The factor is empirical: a larger one also hides true correlation.
    constexpr int bias_factor = 3;
    const matrix<double> bias_allowance =
        (effective.is_mean ? 0 : bias_factor) *
        adjoint_product(whitener, product(covariance, whitener)).cwiseAbs().array();
    const correlation_test test((excess.cwiseAbs() - bias_allowance).cwiseMax(0).cast<cdouble>(),
                                h.rows());
    if (test.confidence == 0) {
        return;
    }
    // `inverse` is S^-1, after the eigenvalues of C^-1/2 S C^-1/2 are raised to at least 1.
    const zmatrix identity = zmatrix::Identity(h.cols(), h.cols());
    const zmatrix error_whitener =
        matrix_function(error, [&](double c) { return 1 / std::sqrt(bounded(c)); });
    const eigendecomposition relative_covariance(product(
        error_whitener, product(identity + excess.cwiseProduct(test.weights), error_whitener)));
    const zmatrix inverse = product(
        error_whitener,
        product(matrix_function(relative_covariance, [](double e) { return 1 / std::max(e, 1.0); }),
                error_whitener));
    // Step 4.
    const zmatrix to_channel =
        matrix_function(error, [&](double c) { return bounded(c) * whitening(c); }) *
        powers.sqrt().matrix().asDiagonal();
    h -= product(h, product(whitener, product(inverse - identity, to_channel)));
}

} // namespace gr::onebitmimo::core
