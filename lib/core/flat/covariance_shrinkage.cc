// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/flat/covariance_shrinkage.h"
#include "core/csi/user_powers.h"
#include "core/numerics/eigendecomposition.h"

namespace gr::onebitmimo::core {
namespace {

/// For each pair of columns, the share of their sample covariance that is not chance.
struct overlaps {
    matrix<double> real_shares;
    double sure = 0;

    /// `surplus` is that covariance less what was expected, for columns of power 1.
    overlaps(const zmatrix& surplus, int64_t antennas)
    {
        const auto users = static_cast<double>(surplus.rows());
        const double pairs = users * (users - 1) / 2;
        // By chance, each has an exponential law with the mean 1.
        matrix<double> surprises =
            -static_cast<double>(antennas - 1) * (-surplus.cwiseAbs2().array().min(0.999)).log1p();
        surprises.diagonal().setZero();
        const double sum = surprises.sum() / 2;
        const double all = conviction(sum, 1.2 * pairs + 3 * std::sqrt(pairs) + 3);
        real_shares = surprises.unaryExpr(
            [&](double surprise) { return conviction(surprise, 5 + std::log(pairs)); });
        sure = std::max(all, real_shares.maxCoeff());
        real_shares = real_shares.cwiseMax(all > 0 ? all * (1 - pairs / sum) : 0);
    }
};

/// A function of a Hermitian matrix.
template <typename Function>
zmatrix mapped(const eigendecomposition& parts, Function function)
{
    const Eigen::VectorXd values = parts.values.unaryExpr(function);
    return product(parts.vectors * values.asDiagonal(), parts.vectors.adjoint());
}

} // namespace

void shrink_covariance(effective_channel& link)
{
    zmatrix& guess = link.h;
    const zmatrix& covariance = link.error_covariance;
    const Eigen::ArrayXd powers =
        guess.cwiseAbs2().colwise().mean().transpose() + covariance.diagonal().real();
    if (guess.cols() < 2 || guess.rows() <= guess.cols() || !(powers.minCoeff() > 0) ||
        !covariance.allFinite() || !(covariance.trace().real() > 0)) {
        return;
    }
    // In units of each user's power, the error has the covariance C and the guess I - C. So
    // z = guess (I - C)^-1/2 is white, unless users overlap. Of it, C is noise.
    const Eigen::VectorXd scales = powers.rsqrt();
    const eigendecomposition doubt(scales.asDiagonal() * covariance * scales.asDiagonal());
    const auto bounded = [](double c) { return std::clamp(c, 1e-6, 1.0); };
    const auto whitening = [&](double c) { return 1 / std::sqrt(std::max(1 - bounded(c), 0.2)); };
    const zmatrix to_white = scales.asDiagonal() * mapped(doubt, whitening);
    const zmatrix expected =
        mapped(doubt, [&](double c) { return (1 - bounded(c)) * std::pow(whitening(c), 2); });
    const zmatrix sample =
        zmatrix(gram(guess).selfadjointView<Eigen::Lower>()) / static_cast<double>(guess.rows());
    const zmatrix surplus = adjoint_product(to_white, product(sample, to_white)) - expected;
    // Another guess leans further along what the pilots confuse, which is no overlap either.
    const matrix<double> leaning =
        (link.is_mean ? 0 : 3) *
        adjoint_product(to_white, product(covariance, to_white)).cwiseAbs().array();
    const overlaps seen((surplus.cwiseAbs() - leaning).cwiseMax(0).cast<cdouble>(), guess.rows());
    if (seen.sure == 0) {
        return;
    }
    // With the covariance S in place of I, the noise in z is z S^-1 C, where it was z C.
    const zmatrix identity = zmatrix::Identity(guess.cols(), guess.cols());
    const zmatrix over_noise = mapped(doubt, [&](double c) { return 1 / std::sqrt(bounded(c)); });
    const eigendecomposition energies(product(
        over_noise, product(identity + surplus.cwiseProduct(seen.real_shares), over_noise)));
    const zmatrix inverse =
        product(over_noise, product(mapped(energies, [](double e) { return 1 / std::max(e, 1.0); }),
                                    over_noise));
    const zmatrix back = mapped(doubt, [&](double c) { return bounded(c) * whitening(c); }) *
                         powers.sqrt().matrix().asDiagonal();
    guess -= product(guess, product(to_white, product(inverse - identity, back)));
}

} // namespace gr::onebitmimo::core
