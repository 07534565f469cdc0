// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/user_overlap.h"
#include "core/estimators/user_powers.h"

#include <Eigen/Eigenvalues>

namespace gr::onebitmimo::core {
namespace {

/// From 0 to 1: how sure it is that the columns with this Gram matrix are not independent.
double conviction_of_overlap(const zmatrix& products, double antennas)
{
    const Eigen::ArrayXd powers = products.diagonal().real().array().max(1e-100);
    double sum = 0;
    double largest = 0;
    for (int64_t i = 0; i < products.rows(); ++i) {
        for (int64_t j = 0; j < i; ++j) {
            // By chance, this has an exponential law with the mean 1.
            const double coherence =
                std::min(std::norm(products(i, j)) / (powers(i) * powers(j)), 0.999);
            const double surprise = -(antennas - 1) * std::log1p(-coherence);
            sum += surprise;
            largest = std::max(largest, surprise);
        }
    }
    const double pairs = static_cast<double>(products.rows() * (products.rows() - 1)) / 2;
    return std::max(conviction(sum, 1.2 * pairs + 3 * std::sqrt(pairs) + 3),
                    conviction(largest, 5 + std::log(pairs)));
}

} // namespace

double shrink_overlaps(zmatrix& guess, const Eigen::ArrayXd& doubts)
{
    const auto antennas = static_cast<double>(guess.rows());
    if (guess.cols() < 2 || guess.rows() <= guess.cols()) {
        return 0;
    }
    const zmatrix products = gram(guess) / antennas;
    const double sure = conviction_of_overlap(products, antennas);
    if (sure == 0 || !(doubts.minCoeff() > 0)) {
        return sure;
    }
    // Undoing each user's shrinkage gives an unbiased estimate. Scale its errors to variance 1.
    const Eigen::ArrayXd powers = products.diagonal().real().array().max(1e-3 * doubts);
    const Eigen::ArrayXd kept = powers / (powers + doubts);
    const Eigen::VectorXd scales = (kept * doubts).rsqrt();
    const Eigen::SelfAdjointEigenSolver<zmatrix> directions(scales.asDiagonal() * products *
                                                            scales.asDiagonal());
    const Eigen::VectorXd shares = directions.eigenvalues().unaryExpr([&](double energy) {
        const double power = surely_positive(energy - 1, 1 / std::sqrt(antennas));
        return power / (power + 1);
    });
    const zmatrix& basis = directions.eigenvectors();
    zmatrix weights = (sure * scales).asDiagonal() *
                      product(basis * shares.asDiagonal(), basis.adjoint()) *
                      (scales.array() * kept).inverse().matrix().asDiagonal();
    weights.diagonal().array() += 1 - sure;
    guess = product(guess, weights);
    return sure;
}

} // namespace gr::onebitmimo::core
