// SPDX-License-Identifier: GPL-3.0-or-later
// The choice among the variants of expectation propagation (EP), and the fit of the noise variance.
//
// A is the real R x D matrix of y = sign(A s + n), z = A s, and each y is a problem. In detection,
// s has the prior model.points. In channel estimation that pointer is null, and s is Gaussian. From
// the fastest to the most robust, the variants are diagonal (GAMP), pooled and full. Grouped EP
// replaces them in estimation if rows of A repeat. ep.h compares their costs.
#include "core/probit/ep.h"
#include "core/probit/joint_gaussian.h"
#include "core/probit/row_groups.h"

#include <boost/math/tools/minima.hpp>

#include <utility>

namespace gr::onebitmimo::core {
namespace {

/// Added to a norm before a division, so that a zero row or column stays zero.
constexpr float ep_norm_guard = 1e-12f;

/// In I or Q, for a complex signal power of 1: an SNR of -43 dB, at which signs show no signal.
constexpr double max_fitted_noise = 1e4;
/// A fit of the noise ends when ln(noise) changes by less than the tolerance (0.4 dB). Each further
/// step would cost a run of EP on one batch, and each further bit some evaluations of the cost.
constexpr int max_noise_fits = 6;
constexpr float log_noise_tolerance = 0.1f;
constexpr int noise_search_bits = 9;

/// Whether A's columns are as close to orthogonal as those of a matrix of i.i.d. entries. Diagonal
/// EP assumes so, and can converge to a wrong answer otherwise. With A's rows and then its columns
/// normalized, the largest eigenvalue of A^T A must not be far above the Marchenko-Pastur edge
/// (1 + sqrt(D / R))^2, and no two columns may be strongly correlated.
bool resembles_iid_matrix(const fmatrix& real_form)
{
    // Both limits are empirical. Larger ones admit more matrices to the fastest variant, at the
    // risk of wrong fixed points.
    constexpr float max_coherence = 0.4f;
    constexpr double eigenvalue_margin = 1.2;
    // The power method approaches the eigenvalue from below, so more iterations are stricter.
    constexpr int power_iterations = 4;

    fmatrix a = real_form;
    a.array().colwise() /= (a.rowwise().norm().array() + ep_norm_guard).eval();
    a.array().rowwise() /= (a.colwise().norm().array() + ep_norm_guard).eval();
    const int64_t n = a.cols();
    fmatrix correlations(n, n);
    multiply(fmatrix(a.transpose()).data(), n, a, correlations.data(), n);

    // The power method finds the largest eigenvalue, from a batch of starting vectors.
    batch_rows x = batch_rows::NullaryExpr(
        n, batch, [](int64_t i, int64_t j) { return i % batch == j ? 1.0f : 0.0f; });
    for (int iteration = 0; iteration < power_iterations; ++iteration) {
        const batch_rows unit = x.rowwise() / (x.matrix().colwise().norm().array() + ep_norm_guard);
        apply(correlations, unit, x);
    }
    const double max_singular_value =
        1 + std::sqrt(static_cast<double>(n) / static_cast<double>(a.rows()));
    correlations.diagonal().setZero();
    return x.matrix().colwise().norm().maxCoeff() <
               eigenvalue_margin * max_singular_value * max_singular_value &&
           correlations.cwiseAbs().maxCoeff() < max_coherence;
}

/// Whether A's rows are more correlated than i.i.d. rows, as those of long DFT pilots are. Diagonal
/// EP would count their signs as independent, and understate its error. The statistic is the sum
/// over j != i of (a_i . a_j)^4 for unit rows, averaged over a sample of rows i. For i.i.d. rows it
/// is about 3 R / D^2.
bool has_correlated_rows(const fmatrix& real_form)
{
    // Empirical. A smaller margin sends more pilot matrices to the slower full variant.
    constexpr float margin = 1.5f;

    fmatrix a = real_form;
    a.array().rowwise() /= (a.colwise().norm().array() + ep_norm_guard).eval();
    a.array().colwise() /= (a.rowwise().norm().array() + ep_norm_guard).eval();
    const batch_rows sample = batch_rows::NullaryExpr(
        a.cols(), batch, [&](int64_t i, int64_t j) { return a(j * a.rows() / batch, i); });
    batch_rows correlations;
    apply(a, sample, correlations);
    const float fourth_power_sum = correlations.square().square().sum() / batch - 1;
    const auto iid_sum = 3 * static_cast<float>(a.rows()) / static_cast<float>(a.cols() * a.cols());
    return fourth_power_sum > margin * iid_sum;
}

/// Lower limits catch more wrong vectors, but solve more right ones a second time.
struct test_limits {
    float sum_deviations; ///< For the sum of the residuals, in standard deviations.
    float residual;       ///< For the largest residual.
    float variance;       ///< For the largest posterior variance.
};

/// A chi-square test of a detected vector. An iteration can converge to wrong symbols, and its
/// cavity means then lie too far from them. The normalized residual of entry k is
/// cavity_precision_k E[(cavity_mean_k - s_k)^2] under the posterior. If the model holds, it is
/// about chi-square with one degree of freedom: mean 1, variance 2.
bool passes_test(const probit_solver& solved, int64_t column, const test_limits& limits)
{
    const int64_t count = solved.mean.rows();
    float sum = 0;
    float largest = 0;
    for (int64_t i = 0; i < count; ++i) {
        const float distance = solved.cavity_mean(i, column) - solved.mean(i, column);
        const float normalized_residual =
            (distance * distance + solved.variance(i, column)) * solved.cavity_precision(i, column);
        sum += normalized_residual;
        largest = std::max(largest, normalized_residual);
    }
    const auto n = static_cast<float>(count);
    return sum < n + limits.sum_deviations * std::sqrt(2 * n) && largest < limits.residual &&
           solved.variance.col(column).maxCoeff() < limits.variance;
}

/// False alarms are rare with these limits. 24 is 4.9 standard deviations, squared.
bool is_plausible(const probit_solver& solved, int64_t column)
{
    return passes_test(solved, column, { 5, 24, /*variance=*/HUGE_VALF });
}

/// Of one user at one antenna. The noise includes the error of the channel estimate.
float snr_of(const probit_model& model)
{
    return 1 / (static_cast<float>(model.unknowns()) * model.noise);
}

// Screening keeps a vector only if full EP would seldom decide otherwise. Diagonal EP takes each
// user's share of a sample as small against the noise. Where that holds, its variances can be
// trusted, and 0.15 is an error probability of 8% for I or Q. Elsewhere it is overconfident.
bool is_certain_in_noise(const probit_solver& solved, int64_t column)
{
    return passes_test(solved, column, { 5, 10, /*variance=*/0.15f });
}

bool is_certain(const probit_solver& solved, int64_t column)
{
    return passes_test(solved, column, { 1.4f, 7, /*variance=*/0.003f });
}

} // namespace

expectation_propagation::expectation_propagation(probit_model initial_model)
    : model(std::move(initial_model))
{
    // Diagonal EP takes the interference as Gaussian, which needs many unknowns and several rows
    // for each. Estimation from very many pilots may have fewer unknowns. The limits are empirical:
    // lower ones gain little time, since full EP is cheap there, and lose accuracy.
    constexpr int small_unknowns = 16;
    constexpr int min_rows_per_unknown = 4;
    constexpr int long_pilots_min_unknowns = 12;
    constexpr int long_pilots_min_rows_per_unknown = 128;
    // In detection with at most small_unknowns, diagonal EP only screens: it keeps the vectors of
    // which it is certain. Below screening_min_unknowns, full EP alone is as fast.
    constexpr int screening_min_unknowns = 12;
    // Above this SNR, the screened vectors' soft symbols would be too confident.
    constexpr float screening_max_snr = 2;
    // Pooled EP makes a few more errors than full EP, so it is used only where it saves much time:
    // above this many multiplications for one precision matrix, or M K^2 above about 130,000.
    constexpr int pooling_threshold = 1 << 19;

    if (model.has_intervals) {
        d_variants.push_back({ make_full_ep, nullptr });
        return;
    }
    // distinct_rows holds each row twice, so grouping must at least halve the number of rows.
    if (model.points == nullptr &&
        row_groups::of(model.matrix).distinct_rows.rows() <= model.rows()) {
        d_grouped = make_grouped_ep(model);
    }
    const int64_t rows_per_unknown = model.rows() / model.unknowns();
    const bool large =
        (model.unknowns() > small_unknowns && rows_per_unknown >= min_rows_per_unknown) ||
        (model.points == nullptr && model.unknowns() >= long_pilots_min_unknowns &&
         rows_per_unknown >= long_pilots_min_rows_per_unknown);
    const bool screens = !large && model.points != nullptr && model.points->is_qpsk() &&
                         model.unknowns() >= screening_min_unknowns &&
                         snr_of(model) < screening_max_snr &&
                         rows_per_unknown >= min_rows_per_unknown;
    if ((large || screens) && resembles_iid_matrix(model.matrix) &&
        (model.points != nullptr || !has_correlated_rows(model.matrix))) {
        d_variants.push_back({ screens ? make_screening_ep : make_diagonal_ep, nullptr, screens });
    }
    if (model.points != nullptr &&
        model.rows() * joint_gaussian::triangle_size(model.unknowns()) > pooling_threshold) {
        d_variants.push_back({ make_pooled_ep, nullptr });
    }
    d_variants.push_back({ make_full_ep, nullptr });
}

probit_solver& expectation_propagation::solver_of(ep_variant& variant) const
{
    if (!variant.solver) {
        variant.solver = variant.make(model);
    }
    return *variant.solver;
}

problem_list expectation_propagation::solve(const probit_samples& y,
                                            const probit_solver::reader& read,
                                            const warm_start* start)
{
    problem_list unconverged = all_problems(y.problems());
    if (d_grouped) {
        return d_grouped->solve(y, unconverged, read);
    }
    for (auto variant = d_variants.begin(); variant != d_variants.end() && !unconverged.empty();
         ++variant) {
        const bool checked = model.points != nullptr && variant + 1 != d_variants.end();
        probit_solver& solver = solver_of(*variant);
        solver.start = start;
        auto* test = checked ? is_plausible : nullptr;
        if (variant->screens) {
            constexpr float max_snr_in_noise = 0.5f;
            test = snr_of(model) < max_snr_in_noise ? is_certain_in_noise : is_certain;
        }
        unconverged = solver.solve(y, unconverged, read, test);
        solver.start = nullptr;
    }
    return unconverged;
}

void expectation_propagation::fit_noise(const probit_samples& y)
{
    // Alternates between EP at a fixed noise, and Brent's method on ln(noise) at fixed cavities.
    // All noise values here are variances in I or Q, for a complex signal power of 1.

    // With far too little noise, the signs contradict each other and EP collapses. So the fit
    // starts at an SNR of at most 10 dB, and one step may lower the noise only by a bounded factor.
    constexpr float min_initial_noise = 0.05f;
    constexpr double max_decrease = 30.0;

    if (!model.has_intervals) {
        model.noise = std::max(model.noise, min_initial_noise);
    }
    auto variant = d_variants.begin();
    for (int fit = 0; fit < max_noise_fits; ++fit) {
        while (!solver_of(*variant).iterate_on_sample(y) && variant + 1 != d_variants.end()) {
            ++variant;
        }
        const probit_solver& solver = *variant->solver;
        // The likelihood is flat where the noise is far below the cavity variance of z. A heuristic
        // penalty of 1 for each unit of ln(noise) below the knee keeps the fit off that plateau.
        const auto cost = [&](double log_noise) {
            constexpr double log_noise_knee = -4.0; // An SNR of 14 dB.
            return solver.negative_log_likelihood(static_cast<float>(std::exp(log_noise))) -
                   std::min(log_noise, log_noise_knee);
        };
        const double lower_bound = std::max(model.min_noise / 2, model.noise / max_decrease);
        const auto best = boost::math::tools::brent_find_minima(
            cost, std::log(lower_bound), std::log(std::max(max_fitted_noise, 2 * lower_bound)),
            noise_search_bits);
        // Signs show only the ratio of s to the noise. The prior, of power 1, fixes the scale.
        const double power =
            model.has_intervals ? 1 : 2 * (solver.mean.square() + solver.variance).mean();
        const float previous_noise = model.noise;
        model.set_noise_variance(2 * model.power * std::exp(best.first) / power);
        if (std::abs(std::log(model.noise / previous_noise)) < log_noise_tolerance) {
            return;
        }
    }
}

void expectation_propagation::fit_extra_noise(const probit_samples& y,
                                              const std::vector<int64_t>& rows)
{
    // By Wilks' theorem, a gain of z^2 / 2 in log-likelihood is one of z standard errors. With
    // z = 3.5 there are 2 false alarms in 10000.
    constexpr double min_gain = 3.5 * 3.5 / 2;

    probit_solver& solver = solver_of(d_variants.front());
    const Eigen::ArrayXf assumed = model.extra_noise(rows);
    const auto cost = [&](double log_added) {
        model.extra_noise(rows) = assumed + static_cast<float>(std::exp(log_added));
        return solver.negative_log_likelihood(model.noise);
    };
    double previous = -HUGE_VAL;
    for (int fit = 0; fit < max_noise_fits; ++fit) {
        solver.iterate_on_sample(y);
        const auto [log_added, least_cost] =
            boost::math::tools::brent_find_minima(cost, std::log(std::min<double>(model.noise, 1)),
                                                  std::log(max_fitted_noise), noise_search_bits);
        if (cost(-HUGE_VAL) < least_cost + min_gain) {
            return;
        }
        cost(log_added);
        if (std::abs(log_added - std::exchange(previous, log_added)) < log_noise_tolerance) {
            return;
        }
    }
}

} // namespace gr::onebitmimo::core
