// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/flat/covariance_shrinkage.h"
#include "core/csi/user_powers.h"
#include "core/numerics/eigendecomposition.h"

namespace gr::onebitmimo::core {
namespace {

/// For each pair of columns, the share of their sample covariance that is not chance.
struct correlation_test {
    matrix<double> weights;
    double confidence = 0;

    /// `surplus` is that covariance less what was expected, for columns of power 1.
    correlation_test(const zmatrix& excess, int64_t antennas)
    {
        const auto users = static_cast<double>(excess.rows());
        const double pairs = users * (users - 1) / 2;
        // By chance, each has an exponential law with the mean 1.
        matrix<double> statistics =
            -static_cast<double>(antennas - 1) * (-excess.cwiseAbs2().array().min(0.999)).log1p();
        statistics.diagonal().setZero();
        const double sum = statistics.sum() / 2;
        const double joint_confidence = conviction(sum, 1.2 * pairs + 3 * std::sqrt(pairs) + 3);
        weights = statistics.unaryExpr(
            [&](double statistic) { return conviction(statistic, 5 + std::log(pairs)); });
        confidence = std::max(joint_confidence, weights.maxCoeff());
        weights = weights.cwiseMax(joint_confidence > 0 ? joint_confidence * (1 - pairs / sum) : 0);
    }
};

/// A function of a Hermitian matrix.
template <typename Function>
zmatrix matrix_function(const eigendecomposition& parts, Function function)
{
    const Eigen::VectorXd values = parts.values.unaryExpr(function);
    return product(parts.vectors * values.asDiagonal(), parts.vectors.adjoint());
}

} // namespace

void shrink_covariance(effective_channel& link)
{
    zmatrix& h = link.h;
    const zmatrix& covariance = link.error_covariance;
    const Eigen::ArrayXd powers =
        h.cwiseAbs2().colwise().mean().transpose() + covariance.diagonal().real();
    if (h.cols() < 2 || h.rows() <= h.cols() || !(powers.minCoeff() > 0) ||
        !covariance.allFinite() || !(covariance.trace().real() > 0)) {
        return;
    }
    // In units of each user's power, the error has the covariance C and the guess I - C. So
    // z = guess (I - C)^-1/2 is white, unless users overlap. Of it, C is noise.
    const Eigen::VectorXd scales = powers.rsqrt();
    const eigendecomposition error(scales.asDiagonal() * covariance * scales.asDiagonal());
    const auto bounded = [](double c) { return std::clamp(c, 1e-6, 1.0); };
    const auto whitening = [&](double c) { return 1 / std::sqrt(std::max(1 - bounded(c), 0.2)); };
    const zmatrix whitener = scales.asDiagonal() * matrix_function(error, whitening);
    const zmatrix expected = matrix_function(
        error, [&](double c) { return (1 - bounded(c)) * std::pow(whitening(c), 2); });
    const zmatrix sample =
        zmatrix(gram(h).selfadjointView<Eigen::Lower>()) / static_cast<double>(h.rows());
    const zmatrix excess = adjoint_product(whitener, product(sample, whitener)) - expected;
    // Another guess leans further along what the pilots confuse, which is no overlap either.
    const matrix<double> bias_allowance =
        (link.is_mean ? 0 : 3) *
        adjoint_product(whitener, product(covariance, whitener)).cwiseAbs().array();
    const correlation_test test((excess.cwiseAbs() - bias_allowance).cwiseMax(0).cast<cdouble>(),
                                h.rows());
    if (test.confidence == 0) {
        return;
    }
    // With the covariance S in place of I, the noise in z is z S^-1 C, where it was z C.
    const zmatrix identity = zmatrix::Identity(h.cols(), h.cols());
    const zmatrix error_whitener =
        matrix_function(error, [&](double c) { return 1 / std::sqrt(bounded(c)); });
    const eigendecomposition relative_covariance(product(
        error_whitener, product(identity + excess.cwiseProduct(test.weights), error_whitener)));
    const zmatrix inverse = product(
        error_whitener,
        product(matrix_function(relative_covariance, [](double e) { return 1 / std::max(e, 1.0); }),
                error_whitener));
    const zmatrix to_channel =
        matrix_function(error, [&](double c) { return bounded(c) * whitening(c); }) *
        powers.sqrt().matrix().asDiagonal();
    h -= product(h, product(whitener, product(inverse - identity, to_channel)));
}

} // namespace gr::onebitmimo::core
