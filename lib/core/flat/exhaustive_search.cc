// SPDX-License-Identifier: GPL-3.0-or-later
// The log-likelihood of every candidate vector x for y = sign(H x + n). With z = H x, the normal
// distribution function Phi, and a sum over the I and Q parts of all antennas:
//
//   ln p(y | x) = sum_i ln Phi(y_i z_i / sqrt(v(x) / 2)),   v(x) = sigma^2 + x^H C x,
//
// where C is the error covariance of a row of H. prepare() tabulates the terms for both values of
// y_i, and run() multiplies that table by indicators of the received signs.
#include "core/flat/exhaustive_search.h"
#include "core/probit/solver.h"

#include <algorithm>

namespace gr::onebitmimo::core {

exhaustive_search::exhaustive_search(int64_t users, const constellation& modulation)
    : d_modulation(modulation), d_candidates(int64_t{ 1 } << (users * modulation.bits()), users)
{
    for (int64_t c = 0; c < d_candidates.rows(); ++c) {
        for (int64_t k = 0; k < users; ++k) {
            d_candidates(c, k) = point(c, k);
        }
    }
}

void exhaustive_search::prepare(const effective_channel& effective)
{
    // Relative to an antenna's signal. Nothing iterates, so the floor need only keep z / sigma
    // finite.
    constexpr double min_noise = 1e-9;
    // A floor on v(x) over its mean. A lower one lets weak candidates have sharper likelihoods.
    constexpr float min_noise_ratio = 1e-3f;

    const probit_model model(effective.h, effective.noise_variance, min_noise, &d_modulation);
    const int64_t count = d_candidates.rows();

    // effective.noise_variance includes trace(C), the mean of x^H C x. Each candidate gets its own
    // value in place of that mean. With a constant one, signs could not tell a lone user's QAM
    // amplitudes apart.
    const cmatrix relative_covariance =
        (effective.error_covariance / model.noise_variance()).cast<cfloat>();
    const Eigen::ArrayXf candidate_error =
        single_product(d_candidates.conjugate(), relative_covariance)
            .cwiseProduct(d_candidates)
            .real()
            .rowwise()
            .sum();
    const Eigen::VectorXf scales =
        (model.noise *
         (1 - relative_covariance.trace().real() + candidate_error).max(min_noise_ratio))
            .rsqrt();
    const fmatrix columns =
        (scales.asDiagonal() *
         Eigen::Map<const fmatrix>(reals(d_candidates.data()), count, model.unknowns()))
            .transpose();

    // No entry is above 0, so the sums in run() suffer no cancellation.
    d_log_likelihoods.resize(2 * model.rows(), count);
    multiply(model.matrix.data(), model.rows(), columns, d_log_likelihoods.data(), count);
    d_log_likelihoods.bottomRows(model.rows()) = -d_log_likelihoods.topRows(model.rows());
    kernels::log_normal_cdf(d_log_likelihoods.data(), d_log_likelihoods.size(),
                            d_log_likelihoods.data());
}

void exhaustive_search::run(
    const observations& y,
    const std::function<void(int64_t, const log_likelihood_row&, int64_t)>& read) const
{
    // Vectors in one product. More would need more memory for their log-likelihoods, and fewer
    // would read the table more often.
    constexpr int64_t chunk_rows = 64;
    fmatrix indicators(chunk_rows, d_log_likelihoods.rows());
    fmatrix sums(chunk_rows, d_log_likelihoods.cols());
    for (int64_t first = 0; first < y.rows; first += chunk_rows) {
        const cmatrix signs = y.slice(first, chunk_rows).signs();
        const Eigen::Map<const fmatrix> values(reals(signs.data()), signs.rows(), 2 * signs.cols());
        indicators.topLeftCorner(values.rows(), values.cols()) = values.array().max(0);
        indicators.topRightCorner(values.rows(), values.cols()) = (-values.array()).max(0);
        multiply(indicators.data(), signs.rows(), d_log_likelihoods, sums.data(), sums.cols());
        for (int64_t row = 0; row < signs.rows(); ++row) {
            const auto all = sums.row(row);
            const int64_t best = std::find(all.begin(), all.end(), all.maxCoeff()) - all.begin();
            // NaN matches no maximum, so `best` is then all.size(), and the modulo selects
            // candidate 0.
            read(first + row, all, best % all.size());
        }
    }
}

} // namespace gr::onebitmimo::core
