// SPDX-License-Identifier: GPL-3.0-or-later
// What the solvers of y = sign(A s + n) share: the scaling of the model, the scheduling of problems
// onto the columns of a batch, adaptive damping, and the prior.
//
// A problem is one y, and all problems share A. In real form, with I and Q as separate entries, s
// starts at the prior's mean 0 and variance 1/2 (precision 2). That prior is Gaussian if `points`
// is null, and else uniform on the constellation. A cavity is the Gaussian distribution of an entry
// of s or of z = A s, given all factors but its own. A sign of 0 counts as missing.
#include "core/probit/solver.h"
#include "kernels/product.h"
#include "kernels/signs.h"

#include <numeric>

namespace gr::onebitmimo::core {
namespace {

/// Keeps the scaling of an all-zero A finite.
constexpr double min_probit_row_power = 1e-100;

void resize_and_multiply(const fmatrix& a, bool transposed, const batch_rows& x, batch_rows& out)
{
    out.resize(transposed ? a.cols() : a.rows(), batch);
    batch_product(a, transposed, x.data(), out.data(), /*accumulate=*/false);
}

} // namespace

void batch_product(const Eigen::Ref<const fmatrix>& a, bool transposed, const float* x, float* out,
                   bool accumulate)
{
    const auto rows = static_cast<size_t>(a.rows());
    const auto width = static_cast<size_t>(a.cols());
    // The fields: the rows, columns and inner size of the product; A with its row and column
    // strides; and x and out, each with its row stride.
    kernels::multiply(transposed ? kernels::product<float>{ width, batch, rows, a.data(), 1, width,
                                                            x, batch, out, batch, accumulate }
                                 : kernels::product<float>{ rows, batch, width, a.data(), width, 1,
                                                            x, batch, out, batch, accumulate });
}

void apply(const fmatrix& a, const batch_rows& x, batch_rows& out)
{
    resize_and_multiply(a, /*transposed=*/false, x, out);
}
void apply_transposed(const fmatrix& a, const batch_rows& x, batch_rows& out)
{
    resize_and_multiply(a, /*transposed=*/true, x, out);
}

problem_list all_problems(int64_t count)
{
    problem_list problems(count);
    std::iota(problems.begin(), problems.end(), 0);
    return problems;
}

probit_samples probit_samples::part(int64_t first, int64_t count) const
{
    if (signs.size() > 0) {
        return { signs.middleRows(first, count) };
    }
    return { /*signs=*/{},
             { intervals.low.middleRows(first, count), intervals.high.middleRows(first, count) } };
}

probit_model::probit_model(const zmatrix& a, double noise_variance, double min_noise,
                           const constellation* points, bool has_intervals)
    : power(std::max(as_reals(a).squaredNorm() / static_cast<double>(a.rows()),
                     min_probit_row_power)),
      min_noise(min_noise),
      points(points),
      has_intervals(has_intervals)
{
    set_noise_variance(noise_variance);
    matrix = real_form((a.transpose() / std::sqrt(power)).cast<cfloat>()).transpose();
}

void probit_model::load_intervals(const input_intervals& y, int64_t problem, int64_t column,
                                  batch_rows& low, batch_rows& high) const
{
    constexpr double max_scale = 1e18; // For A = 0. Keeps scaled samples within a float's range.
    const auto scale = static_cast<float>(std::min(1 / std::sqrt(power), max_scale));
    using values = Eigen::Map<const Eigen::ArrayXf>;
    low.col(column) = scale * values(reals(&y.low(problem, 0)), rows());
    high.col(column) = scale * values(reals(&y.high(problem, 0)), rows());
}

void probit_model::set_noise_variance(double variance)
{
    // Relative to the signal. Keeps the noise, and products with it, within the range of a float.
    constexpr double max_noise = 1e12;
    noise = static_cast<float>(std::clamp(variance / power, min_noise, max_noise) / 2);
}

probit_solver::probit_solver(const probit_model& model)
    : mean(batch_rows::Zero(model.unknowns(), batch)),
      variance(mean + 0.5f),
      cavity_mean(mean),
      cavity_precision(mean),
      d_model(model),
      d_negative(model.rows()),
      d_missing(model.rows()),
      d_move(mean),
      d_last_move(mean),
      d_low(batch_rows::Zero(model.has_intervals ? model.rows() : 0, batch)),
      d_high(d_low)
{
}

void probit_solver::load_signs(const float* values, int64_t column)
{
    const size_t count = d_negative.size();
    kernels::set_sign_bits(values, count, column, d_negative.data());
    const bool has_missing = !kernels::all_magnitudes_equal(values, count, 1);
    if (has_missing || d_had_missing[column]) {
        const Eigen::ArrayXf negative_if_missing =
            Eigen::Map<const Eigen::ArrayXf>(values, d_model.rows()).abs() - 0.5f;
        kernels::set_sign_bits(negative_if_missing.data(), count, column, d_missing.data());
    }
    d_had_missing[column] = has_missing;
}

void probit_solver::load(const probit_samples& y, int64_t problem, int64_t column)
{
    if (d_model.has_intervals) {
        d_model.load_intervals(y.intervals, problem, column, d_low, d_high);
    } else {
        load_signs(reals(&y.signs(problem, 0)), column);
    }
    mean.col(column) = 0;
    variance.col(column) = 0.5f;
    if (start != nullptr && supports_warm_start()) {
        mean.col(column) =
            Eigen::Map<const Eigen::ArrayXf>(reals(&start->means(problem, 0)), mean.rows());
        variance.col(column) = start->variances(problem);
    }
    d_iterations[column] = 0;
    d_damping(column) = 1;
    reset_column(column);
}

kernels::probit_rows probit_solver::kernel_rows(int64_t first, int64_t pairs, float* mean,
                                                float* variance) const
{
    return { static_cast<size_t>(pairs),
             &d_negative[2 * first],
             &d_missing[2 * first],
             mean,
             variance,
             d_model.noise };
}

kernels::interval_rows probit_solver::kernel_intervals(float noise) const
{
    d_row_noises.setConstant(d_low.rows(), batch, noise);
    for (int64_t row = 0; row < 2 * d_model.extra_noise.size(); ++row) {
        d_row_noises.row(row) += d_model.extra_noise(row / 2);
    }
    return { static_cast<size_t>(d_low.rows()), d_low.data(), d_high.data(), d_row_noises.data() };
}

int probit_solver::sign_at(int64_t row, int64_t column) const
{
    const auto is_set = [column](uint64_t word) { return ((word >> column) & 1U) != 0; };
    if (is_set(d_missing[row])) {
        return 0;
    }
    return is_set(d_negative[row]) ? -1 : 1;
}

batch_rows probit_solver::unpacked_signs() const
{
    batch_rows values(d_model.rows(), batch);
    batch_row present;
    for (int64_t row = 0; row < values.rows(); ++row) {
        kernels::unpack_signs(reinterpret_cast<const uint8_t*>(&d_negative[row]), 1, batch,
                              &values(row, 0));
        kernels::unpack_signs(reinterpret_cast<const uint8_t*>(&d_missing[row]), 1, batch,
                              present.data());
        values.row(row) *= present.max(0);
    }
    return values;
}

batch_row probit_solver::iterate_and_adapt_damping()
{
    // A heuristic: a move at an obtuse angle to the one before it counts as oscillation, and
    // reduces the step. Any other move lets the step recover. The values are empirical.
    // The first moves are large and change direction anyway, so they do not count.
    constexpr int iterations_before_adapting = 4;
    // A faster decrease or a slower recovery stops oscillation sooner, but takes more iterations.
    constexpr float step_decrease = 0.7f;
    constexpr float step_recovery = 1.05f;
    // A lower floor would calm more problems, but could stall them until the iteration limit.
    constexpr float min_damping = 0.1f;

    d_last_move.swap(d_move);
    d_move = mean;
    iterate();
    d_move = mean - d_move;
    const batch_row squared_move = d_move.square().colwise().sum() / d_damping.square();
    const batch_row move_correlation = (d_move * d_last_move).colwise().sum();
    for (int64_t column = 0; column < batch; ++column) {
        if (++d_iterations[column] > iterations_before_adapting) {
            const float change = move_correlation(column) < 0 ? step_decrease : step_recovery;
            d_damping(column) = std::clamp(d_damping(column) * change, min_damping, 1.0f);
        }
    }
    return squared_move;
}

problem_list probit_solver::solve(const probit_samples& y, const problem_list& problems,
                                  const reader& read, bool (*accept)(const probit_solver&, int64_t))
{
    constexpr int64_t none = -1;
    std::array<int64_t, batch> problem_in_column{};
    auto next = problems.begin();
    const auto refill = [&](int64_t column) {
        problem_in_column[column] = next != problems.end() ? *next++ : none;
        if (problem_in_column[column] != none) {
            load(y, problem_in_column[column], column);
        }
    };
    for (int64_t column = 0; column < batch; ++column) {
        refill(column);
    }
    d_keep_z_cavity = false;
    problem_list unconverged;
    for (size_t done = 0; done < problems.size();) {
        const batch_row squared_move = iterate_and_adapt_damping();
        const batch_row total_variance = variance.colwise().sum();
        for (int64_t column = 0; column < batch; ++column) {
            const status state = check_convergence(d_iterations[column], squared_move(column),
                                                   total_variance(column));
            if (problem_in_column[column] == none || state == status::running) {
                continue;
            }
            if (state == status::failed || (accept != nullptr && !accept(*this, column))) {
                unconverged.push_back(problem_in_column[column]);
            }
            read(problem_in_column[column], *this, column);
            ++done;
            refill(column);
        }
    }
    return unconverged;
}

bool probit_solver::iterate_on_sample(const probit_samples& y)
{
    // A noise fit needs only approximate cavities. More iterations, or a larger share of converged
    // problems than the 3/4 below, would cost time in each step of that fit.
    constexpr int min_iterations = 5;
    constexpr int max_iterations = 20;
    constexpr int64_t converged_threshold = batch * 3 / 4;

    for (int64_t column = 0; column < batch; ++column) {
        load(y, column * std::max(batch, y.problems()) / batch % y.problems(), column);
    }
    d_sample_signs = unpacked_signs();
    d_keep_z_cavity = true;
    for (int iterations = 1; iterations <= max_iterations; ++iterations) {
        const batch_row squared_move = iterate_and_adapt_damping();
        const batch_row total_variance = variance.colwise().sum();
        int64_t converged = 0;
        for (int64_t column = 0; column < batch; ++column) {
            converged += check_convergence(iterations, squared_move(column),
                                           total_variance(column)) == status::converged
                             ? 1
                             : 0;
        }
        if (iterations >= min_iterations && converged > converged_threshold) {
            return true;
        }
    }
    return false;
}

double probit_solver::negative_log_likelihood(float noise) const
{
    if (d_model.has_intervals) {
        batch_row sums;
        kernels::interval_log_likelihoods(kernel_intervals(noise), d_z_cavity_mean.data(),
                                          d_z_cavity_variance.data(), sums.data());
        return -sums.cast<double>().sum();
    }
    const int64_t rows_per_variance = d_model.rows() / d_z_cavity_variance.rows();
    batch_row terms;
    double sum = 0;
    for (int64_t row = 0; row < d_model.rows(); ++row) {
        terms = d_sample_signs.row(row) * d_z_cavity_mean.row(row) *
                (d_z_cavity_variance.row(row / rows_per_variance) + noise).rsqrt();
        kernels::log_normal_cdf(terms.data(), batch, terms.data());
        sum -= terms.sum();
    }
    return sum;
}

void probit_solver::apply_prior()
{
    if (d_model.points == nullptr) {
        variance = (cavity_precision + 2).inverse();
        mean = cavity_mean * cavity_precision * variance;
    } else {
        kernels::point_posterior(d_model.points->point_set(), cavity_mean.data(),
                                 cavity_precision.data(), cavity_mean.rows() / 2, batch,
                                 mean.data(), variance.data());
    }
}

} // namespace gr::onebitmimo::core
