// SPDX-License-Identifier: GPL-3.0-or-later
// The gain of a custom detector's soft symbols z = gain (x + e), without knowing the symbols x that
// were sent. With Bussgang's model y = B x + d, a linear filter w has the gain Re(w^H b), where b
// is the user's column of B (model.gain()). The steps are:
//
// 1. If a known linear filter reproduces z exactly, take that filter's gain.
// 2. Otherwise take the gain of the multiple of the LMMSE filter that fits z best.
// 3. Compare that gain with 1 and with a blind estimate, by the likelihood of z. The blind estimate
//    comes from expectation maximization (EM) for a Gaussian mixture on the constellation.
#include "core/custom/output_gain.h"
#include "core/adc/bussgang.h"
#include "core/flat/effective_channel.h"
#include "core/numerics/hermitian_solver.h"
#include "core/soft_output/symbol_model.h"

namespace gr::onebitmimo::core {
namespace {

/// A fit counts as exact if it leaves at most this fraction of the energy, which allows for a
/// custom function's rounding in single precision.
constexpr double exact_fit_tolerance = 1e-6;
/// At most this many rows (received vectors) are used. More would make the gains more precise, and
/// cost time.
constexpr int64_t max_gain_fit_rows = 1024;

/// Replaces gains that cannot be divided by.
Eigen::ArrayXf valid_gains_or_one(const Eigen::ArrayXf& gains)
{
    constexpr float min_gain = 1e-30f;
    return (gains > min_gain && gains.isFinite()).select(gains, 1);
}

} // namespace

point_fit point_fit::of(const cmatrix& soft, const constellation& modulation, float gain,
                        bool free_gain)
{
    constexpr float min_variance = 1e-6f; // For symbols that lie exactly on the points.
    const auto count = static_cast<float>(soft.size());
    // EM starts from the larger of two lower bounds on the variance: the mean squared distance to
    // the nearest points, and the mean energy above the points' energy of 1, less a margin for
    // chance.
    constexpr int margin_standard_errors = 2;
    cmatrix scaled = soft / gain;
    float variance =
        std::max({ (scaled - modulation.nearest_points(scaled)).squaredNorm() / count,
                   scaled.squaredNorm() / count - 1 - margin_standard_errors / std::sqrt(count),
                   min_variance });
    std::vector<symbol_model> models(soft.size(), { gain, variance / 2, variance / 2 });
    fit_models(soft, modulation, { /*gain_variance=*/free_gain ? INFINITY : 0, /*symbols=*/0 },
               models);
    gain = std::abs(models[0].gain);
    variance = std::max(2 * models[0].variance_i, min_variance);

    // By Bayes' rule, p(z) = p(z | x) P(x) / P(x | z) for any point x, here the nearest one.
    // `equivocation_bits` is the sum of -log2 P(x | z).
    scaled = soft / gain;
    const cmatrix nearest = modulation.nearest_points(scaled);
    const double equivocation_bits = kernels::equivocation(
        modulation.point_set(), reals(scaled.data()), reals(nearest.data()), soft.size(), variance);
    return { gain, variance,
             equivocation_bits * std::log(2.0) - (scaled - nearest).squaredNorm() / variance -
                 count * std::log(static_cast<double>(gain) * gain * variance) };
}

Eigen::ArrayXf output_gains(const cmatrix& soft, const cmatrix& y, const csi& channel,
                            const constellation& modulation)
{
    const effective_channel effective = effective_channel::from(channel);
    const bussgang_model model(effective.h, effective.noise_variance, channel.adc);
    const int64_t rows = std::min(y.rows(), max_gain_fit_rows);
    const zmatrix samples = y.topRows(rows).cast<cdouble>();
    const zmatrix outputs = soft.topRows(rows).cast<cdouble>();
    const Eigen::ArrayXd energies = outputs.colwise().squaredNorm();
    // Fits each user's soft symbols by a real multiple of the output of `filter` (M x K). Returns
    // the gains of those multiples, and whether all fits are exact.
    const auto compare = [&](const zmatrix& filter) {
        constexpr double min_energy = 1e-300;
        const zmatrix filtered = product(samples, filter.conjugate());
        const Eigen::ArrayXd correlations =
            filtered.conjugate().cwiseProduct(outputs).real().colwise().sum();
        const Eigen::ArrayXd multiples =
            correlations / filtered.colwise().squaredNorm().transpose().array().max(min_energy);
        const Eigen::ArrayXd gains =
            filter.conjugate().cwiseProduct(model.gain()).real().colwise().sum();
        return std::pair<Eigen::ArrayXf, bool>(
            (multiples * gains).cast<float>(),
            (multiples * correlations >= (1 - exact_fit_tolerance) * energies).all());
    };
    // Step 1: ZF, MRC, and the least-squares combination of the matched filters, which covers
    // regularized ZF.
    const zmatrix h = to_double(channel.h);
    std::vector<zmatrix> filters = { product(h, hermitian_solver(gram(h)).inverse()), h };
    // K rows fit any output exactly, so the test needs spare ones. More would exclude short frames.
    constexpr int spare_rows = 2;
    if (rows > h.cols() + spare_rows) {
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
    // Step 2: the LMMSE filter's error is uncorrelated with the output of any linear filter. So a
    // linear detector has the same gain as the multiple of the LMMSE filter that fits it best.
    return select_gains(soft, compare(model.diagonal_lmmse()).first, modulation);
}

// The candidate 1 is for nonlinear detectors, whose output mostly lies on the constellation
// already.
Eigen::ArrayXf select_gains(const cmatrix& soft, const Eigen::ArrayXf& linear_gains,
                            const constellation& modulation)
{
    const Eigen::ArrayXf linear = valid_gains_or_one(linear_gains);
    const int64_t rows = std::min(soft.rows(), max_gain_fit_rows);
    const int64_t users = soft.cols();
    Eigen::ArrayXf blind(users);
    Eigen::ArrayXXd log_likelihoods(users, 3); // Of the linear gain, of 1, and of the blind gain.
    for (int64_t k = 0; k < users; ++k) {
        const cmatrix user_symbols = soft.col(k).head(rows);
        const float rms = user_symbols.norm() / std::sqrt(static_cast<float>(rows));
        const point_fit blind_fit =
            point_fit::of(user_symbols, modulation, rms > 0 ? rms : 1, /*free_gain=*/true);
        blind(k) = blind_fit.gain;
        log_likelihoods.row(k) << point_fit::of(user_symbols, modulation, linear(k)).log_likelihood,
            point_fit::of(user_symbols, modulation, /*gain=*/1).log_likelihood,
            blind_fit.log_likelihood;
    }
    const bool is_on_points = log_likelihoods.col(1).sum() > log_likelihoods.col(0).sum();
    // A blind gain would give a custom detector an advantage over the built-in ones, so it must win
    // by a margin. The fixed part exceeds what one free parameter gains by chance, and the other
    // part is empirical. Both are in nats. Larger margins leave more wrong gains uncorrected.
    constexpr int fixed_margin = 6;
    constexpr double margin_per_symbol = 0.03;
    const double margin = fixed_margin + margin_per_symbol * static_cast<double>(rows);
    return (log_likelihoods.col(2) > log_likelihoods.col(is_on_points ? 1 : 0) + margin)
        .select(valid_gains_or_one(blind),
                is_on_points ? Eigen::ArrayXf(Eigen::ArrayXf::Ones(users)) : linear);
}

} // namespace gr::onebitmimo::core
