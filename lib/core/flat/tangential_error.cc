// SPDX-License-Identifier: GPL-3.0-or-later
// From the rows' tangential variances to csi::length_share and csi::posterior_covariance.
#include "core/flat/tangential_error.h"
#include "core/numerics/hermitian_solver.h"

#include <algorithm>

namespace gr::onebitmimo::core {

double tangential_variance(double variance, double radial_variance_of_s, double squared_norm_of_h,
                           double squared_norm_of_s)
{
    constexpr double min_squared_norm = 1e-30; // For a row whose mean is 0.
    return std::max(variance - radial_variance_of_s * squared_norm_of_h /
                                   std::max(squared_norm_of_s, min_squared_norm),
                    0.0);
}

double effective_error_variance(const csi& estimate, const Eigen::ArrayXd& row_variances,
                                double min_noise, int64_t rows)
{
    // Both are empirical. Lower values use the smaller, harmonic mean on more links, so that
    // detectors trust the estimate more. A user is dominant from this share of the total power.
    constexpr double dominant_share = 0.6;
    // Few pilots leave no row that is known well. The harmonic mean's weight rises from 0 at this
    // many pilots for each user to 1 at twice as many.
    constexpr int min_pilots_per_user = 2;

    // A dead antenna's row is unknown, but adds no noise.
    const Eigen::ArrayXd live = (estimate.h.rowwise().squaredNorm().array() > 0).cast<double>();
    if (!live.any()) {
        return 0;
    }
    const double noise = std::max(estimate.noise_variance, min_noise);
    const Eigen::ArrayXd powers = to_double(estimate.h).cwiseAbs2().colwise().sum();
    const double mean = (live * row_variances).sum() / live.sum();
    if (powers.size() <= 2 || powers.maxCoeff() < dominant_share * powers.sum()) {
        return mean;
    }
    const double harmonic =
        std::max(live.sum() / (live / (row_variances + noise)).sum() - noise, 0.0);
    const double harmonic_weight = std::clamp(
        static_cast<double>(rows) / static_cast<double>(powers.size()) / min_pilots_per_user - 1,
        0.0, 1.0);
    return harmonic_weight * harmonic + (1 - harmonic_weight) * mean;
}

cmatrix equivalent_linear_covariance(const cmatrix& x, const Eigen::ArrayXd& powers,
                                     double sum_of_variances)
{
    // Only the shape of C matters, since detectors rescale it. So the trace need match only to the
    // tolerance, and each further iteration would cost an inverse.
    constexpr int max_iterations = 8;
    constexpr double tolerance = 0.01;
    // These bound one step. Wider bounds would need fewer iterations, but could overshoot.
    constexpr double min_ratio = 0.3;
    constexpr double max_ratio = 3.0;
    constexpr double min_slope = 0.1;
    // Relative to the prior's variance. Keeps the first precision finite.
    constexpr double min_variance = 1e-9;

    const zmatrix products = gram(to_double(x)).conjugate();
    double precision =
        static_cast<double>(x.cols() * x.cols()) /
        (std::max(sum_of_variances, min_variance * powers.sum()) * products.trace().real());
    zmatrix covariance;
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        zmatrix inverse = precision * products;
        inverse.diagonal() += powers.inverse().matrix();
        covariance = hermitian_solver(inverse).inverse();
        const double ratio =
            std::clamp(covariance.trace().real() / sum_of_variances, min_ratio, max_ratio);
        if (!(std::abs(ratio - 1) > tolerance)) {
            break;
        }
        // The variance falls as 1 / precision when it is small, and more slowly near the prior's.
        precision *= std::pow(ratio, 1 / std::max(1 - sum_of_variances / powers.sum(), min_slope));
    }
    return covariance.cast<cfloat>();
}

double remaining_share(double part, double whole)
{
    return std::fmax(std::fmin(1 - part / whole, 1), 0);
}

} // namespace gr::onebitmimo::core
