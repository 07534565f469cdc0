// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/probit/ep.h"
#include "core/probit/joint_gaussian.h"
#include "core/probit/row_groups.h"

#include <boost/math/tools/minima.hpp>

namespace gr::onebitmimo::core {
namespace {

/// Whether A's columns are as close to orthogonal as those of a matrix of independent entries.
/// The diagonal form assumes it, and can settle on a wrong answer where they are not.
bool resembles_iid_matrix(const fmatrix& real_form)
{
    constexpr float max_coherence = 0.4f;
    fmatrix a = real_form;
    a.array().colwise() /= (a.rowwise().norm().array() + 1e-12f).eval();
    a.array().rowwise() /= (a.colwise().norm().array() + 1e-12f).eval();
    const int64_t n = a.cols();
    fmatrix correlations(n, n);
    multiply(fmatrix(a.transpose()).data(), n, a, correlations.data(), n);

    // The power method finds the largest eigenvalue, from a batch of starts.
    batch_rows x = batch_rows::NullaryExpr(
        n, batch, [](int64_t i, int64_t j) { return i % batch == j ? 1.0f : 0.0f; });
    for (int iteration = 0; iteration < 4; ++iteration) {
        const batch_rows unit = x.rowwise() / (x.matrix().colwise().norm().array() + 1e-12f);
        apply(correlations, unit, x);
    }
    const double max_singular_value =
        1 + std::sqrt(static_cast<double>(n) / static_cast<double>(a.rows()));
    correlations.diagonal().setZero();
    return x.matrix().colwise().norm().maxCoeff() < 1.2 * max_singular_value * max_singular_value &&
           correlations.cwiseAbs().maxCoeff() < max_coherence;
}

/// Whether rows lie close to other rows more often than by chance, as those of long DFT pilots
/// do. The diagonal form would count each as news, and understate its error.
bool has_correlated_rows(const fmatrix& real_form)
{
    fmatrix a = real_form;
    a.array().rowwise() /= (a.colwise().norm().array() + 1e-12f).eval();
    a.array().colwise() /= (a.rowwise().norm().array() + 1e-12f).eval();
    const batch_rows sample = batch_rows::NullaryExpr(
        a.cols(), batch, [&](int64_t i, int64_t j) { return a(j * a.rows() / batch, i); });
    batch_rows correlations;
    apply(a, sample, correlations);
    const float fourth_power_sum = correlations.square().square().sum() / batch - 1;
    const auto iid_sum = 3 * static_cast<float>(a.rows()) / static_cast<float>(a.cols() * a.cols());
    return fourth_power_sum > 1.5f * iid_sum;
}

/// Whether the evidence lies as near to the posterior as its precision says. An iteration that
/// has locked onto wrong symbols stands still too, but it strains to explain the signs.
bool passes_residual_test(const probit_solver& solved, int64_t column)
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
    // Each strain has the mean 1 and the variance 2.
    const auto n = static_cast<float>(count);
    return sum < n + 5 * std::sqrt(2 * n) && largest < 24;
}

} // namespace

expectation_propagation::expectation_propagation(probit_model initial_model)
    : model(std::move(initial_model))
{
    if (model.points == nullptr &&
        row_groups::of(model.matrix).distinct_rows.rows() <= model.rows()) {
        d_grouped = make_grouped_ep(model);
    }
    // With few users the interference is far from Gaussian, and the full form is cheap.
    const int64_t rows_per_unknown = model.rows() / model.unknowns();
    const bool large =
        (model.unknowns() > 16 && rows_per_unknown >= 4) ||
        (model.points == nullptr && model.unknowns() >= 12 && rows_per_unknown >= 128);
    if (large && resembles_iid_matrix(model.matrix) &&
        (model.points != nullptr || !has_correlated_rows(model.matrix))) {
        d_variants.push_back({ make_diagonal_ep, nullptr });
    }
    // The pooled form makes a few more errors than the full one, so it must save much time.
    if (model.points != nullptr &&
        model.rows() * joint_gaussian::triangle_size(model.unknowns()) > 1 << 19) {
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

problem_list expectation_propagation::solve(const cmatrix& signs, const probit_solver::reader& read,
                                            const warm_start* start)
{
    problem_list unconverged = all_problems(signs.rows());
    if (d_grouped) {
        return d_grouped->solve(signs, unconverged, read);
    }
    for (auto variant = d_variants.begin(); variant != d_variants.end() && !unconverged.empty();
         ++variant) {
        const bool checked = model.points != nullptr && variant + 1 != d_variants.end();
        probit_solver& solver = solver_of(*variant);
        solver.start = start;
        unconverged =
            solver.solve(signs, unconverged, read, checked ? passes_residual_test : nullptr);
        solver.start = nullptr;
    }
    return unconverged;
}

void expectation_propagation::fit_noise(const cmatrix& signs)
{
    // With far too little noise, signs contradict each other and the iteration collapses.
    // So the fit comes from above.
    model.noise = std::max(model.noise, 0.05f);
    auto variant = d_variants.begin();
    for (int fit = 0; fit < 6; ++fit) {
        while (!solver_of(*variant).iterate_on_sample(signs) && variant + 1 != d_variants.end()) {
            ++variant;
        }
        const probit_solver& solver = *variant->solver;
        // Far below the doubt about z, all noise predicts alike. The last term keeps the fit off
        // that plateau.
        const auto cost = [&](double log_noise) {
            return solver.negative_log_likelihood(static_cast<float>(std::exp(log_noise))) -
                   std::min(log_noise, -4.0);
        };
        const double lower_bound = std::max(model.min_noise / 2, model.noise / 30.0);
        const auto best = boost::math::tools::brent_find_minima(
            cost, std::log(lower_bound), std::log(std::max(1e4, 2 * lower_bound)), 9);
        // Signs show only s over the noise. It is the prior, of power 1, that fixes the scale.
        const double power = 2 * (solver.mean.square() + solver.variance).mean();
        const float previous_noise = model.noise;
        model.set_noise_variance(2 * model.power * std::exp(best.first) / power);
        if (std::abs(std::log(model.noise / previous_noise)) < 0.1f) {
            return;
        }
    }
}

} // namespace gr::onebitmimo::core
