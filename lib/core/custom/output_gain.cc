// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/custom/output_gain.h"
#include "core/adc/bussgang.h"
#include "core/flat/effective_channel.h"
#include "core/numerics/hermitian_solver.h"
#include "core/soft_output/symbol_model.h"

namespace gr::onebitmimo::core {
namespace {

/// What is left of an exact fit, in energy, by a user's arithmetic in single precision.
constexpr double exact_fit_tolerance = 1e-6;
constexpr int64_t max_gain_fit_rows = 1024;

Eigen::ArrayXf valid_gains_or_one(const Eigen::ArrayXf& gains)
{
    return (gains > 1e-30f && gains.isFinite()).select(gains, 1);
}

} // namespace

point_fit point_fit::of(const cmatrix& soft, const constellation& modulation, float gain,
                        bool free_gain)
{
    constexpr float min_variance = 1e-6f; // For symbols that lie exactly on the points.
    const auto count = static_cast<float>(soft.size());
    // EM starts from two lower bounds: the distance to the nearest points, and the energy that
    // exceeds theirs by more than two standard errors.
    cmatrix scaled = soft / gain;
    float variance =
        std::max({ (scaled - modulation.nearest_points(scaled)).squaredNorm() / count,
                   scaled.squaredNorm() / count - 1 - 2 / std::sqrt(count), min_variance });
    std::vector<symbol_model> models(soft.size(), { gain, variance / 2, variance / 2 });
    fit_models(soft, modulation, { free_gain ? INFINITY : 0, 0 }, models);
    gain = std::abs(models[0].gain);
    variance = std::max(2 * models[0].variance_i, min_variance);

    // Up to a constant, the density is that around any one point, over that point's probability.
    scaled = soft / gain;
    const cmatrix nearest = modulation.nearest_points(scaled);
    const double bits = kernels::equivocation(modulation.point_set(), reals(scaled.data()),
                                              reals(nearest.data()), soft.size(), variance);
    return { gain, variance,
             bits * std::log(2.0) - (scaled - nearest).squaredNorm() / variance -
                 count * std::log(static_cast<double>(gain) * gain * variance) };
}

Eigen::ArrayXf output_gains(const cmatrix& soft, const cmatrix& y, const csi& channel,
                            const constellation& modulation)
{
    const effective_channel link = effective_channel::from(channel);
    const bussgang_model model(link.h, link.noise_variance, channel.adc);
    const int64_t rows = std::min(y.rows(), max_gain_fit_rows);
    const zmatrix samples = y.topRows(rows).cast<cdouble>();
    const zmatrix outputs = soft.topRows(rows).cast<cdouble>();
    const Eigen::ArrayXd energies = outputs.colwise().squaredNorm();
    // The gains of the real multiple of a filter that is nearest to each user's soft symbols, and
    // whether that multiple explains them exactly.
    const auto compare = [&](const zmatrix& filter) {
        const zmatrix filtered = product(samples, filter.conjugate());
        const Eigen::ArrayXd correlations =
            filtered.conjugate().cwiseProduct(outputs).real().colwise().sum();
        const Eigen::ArrayXd multiples =
            correlations / filtered.colwise().squaredNorm().transpose().array().max(1e-300);
        const Eigen::ArrayXd gains =
            filter.conjugate().cwiseProduct(model.gain()).real().colwise().sum();
        return std::pair<Eigen::ArrayXf, bool>(
            (multiples * gains).cast<float>(),
            (multiples * correlations >= (1 - exact_fit_tolerance) * energies).all());
    };
    // MRC, ZF and all between them mix the outputs of the matched filters, which shows exactly.
    const zmatrix h = to_double(channel.h);
    std::vector<zmatrix> filters = { product(h, hermitian_solver(gram(h)).inverse()), h };
    if (rows > h.cols() + 2) {
        const zmatrix matched = product(samples, h.conjugate());
        const zmatrix mix =
            hermitian_solver(gram(matched)).solve(adjoint_product(matched, outputs));
        filters.push_back(product(h, mix.conjugate()));
    }
    for (const zmatrix& filter : filters) {
        if (const auto [gains, is_exact] = compare(filter); is_exact) {
            return valid_gains_or_one(gains);
        }
    }
    // The best linear filter's error is uncorrelated with the output of any other. So any linear
    // detector has the gain of the nearest multiple of that filter.
    return select_gains(soft, compare(model.rough_lmmse()).first, modulation);
}

// A nonlinear detector is as a rule on the constellation already. The soft symbols tell which it
// is.
Eigen::ArrayXf select_gains(const cmatrix& soft, const Eigen::ArrayXf& linear_gains,
                            const constellation& modulation)
{
    const Eigen::ArrayXf linear = valid_gains_or_one(linear_gains);
    const int64_t rows = std::min(soft.rows(), max_gain_fit_rows);
    const int64_t users = soft.cols();
    Eigen::ArrayXf blind(users);
    Eigen::ArrayXXd log_likelihoods(users, 3);
    for (int64_t k = 0; k < users; ++k) {
        const cmatrix user_symbols = soft.col(k).head(rows);
        const float rms = user_symbols.norm() / std::sqrt(static_cast<float>(rows));
        const point_fit blind_fit =
            point_fit::of(user_symbols, modulation, rms > 0 ? rms : 1, true);
        blind(k) = blind_fit.gain;
        log_likelihoods.row(k) << point_fit::of(user_symbols, modulation, linear(k)).log_likelihood,
            point_fit::of(user_symbols, modulation, 1).log_likelihood, blind_fit.log_likelihood;
    }
    const bool is_on_points = log_likelihoods.col(1).sum() > log_likelihoods.col(0).sum();
    // A fitted gain could beat the built-in detectors' own, so it must be far more likely:
    // by more than a free parameter gains by chance, and by 0.03 nat for each symbol.
    const double margin = 6 + 0.03 * static_cast<double>(rows);
    return (log_likelihoods.col(2) > log_likelihoods.col(is_on_points ? 1 : 0) + margin)
        .select(valid_gains_or_one(blind),
                is_on_points ? Eigen::ArrayXf(Eigen::ArrayXf::Ones(users)) : linear);
}

} // namespace gr::onebitmimo::core
