// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/probit/solver.h"
#include "core/probit/joint_gaussian.h"
#include "kernels/product.h"
#include "kernels/signs.h"

#include <boost/math/tools/minima.hpp>

namespace gr::onebitmimo::core {
namespace {

void whole_product(const fmatrix& a, bool transposed, const batch_rows& x, batch_rows& out)
{
    out.resize(transposed ? a.cols() : a.rows(), batch);
    batch_product(a, transposed, x.data(), out.data(), false);
}

/// Whether A is as close to orthogonal as a matrix of independent entries, which GAMP assumes.
bool looks_independent(const fmatrix& real_form)
{
    fmatrix a = real_form;
    a.array().colwise() /= (a.rowwise().norm().array() + 1e-12f).eval();
    a.array().rowwise() /= (a.colwise().norm().array() + 1e-12f).eval();
    // The power method finds the largest squared singular value, from a batch of starts.
    batch_rows x = batch_rows::NullaryExpr(
        a.cols(), batch, [](int64_t i, int64_t j) { return i % batch == j ? 1.0f : 0.0f; });
    batch_rows z;
    for (int round = 0; round < 4; ++round) {
        x.rowwise() /= (x.matrix().colwise().norm().array() + 1e-12f).eval();
        apply(a, x, z);
        apply_transposed(a, z, x);
    }
    const double edge =
        1 + std::sqrt(static_cast<double>(a.cols()) / static_cast<double>(a.rows()));
    return x.matrix().colwise().norm().maxCoeff() < 1.2 * edge * edge;
}

} // namespace

void batch_product(const Eigen::Ref<const fmatrix>& a, bool transposed, const float* x, float* out,
                   bool accumulate)
{
    const auto rows = static_cast<size_t>(a.rows());
    const auto width = static_cast<size_t>(a.cols());
    kernels::multiply(transposed ? kernels::product<float>{ width, batch, rows, a.data(), 1, width,
                                                            x, batch, out, batch, accumulate }
                                 : kernels::product<float>{ rows, batch, width, a.data(), width, 1,
                                                            x, batch, out, batch, accumulate });
}

void apply(const fmatrix& a, const batch_rows& x, batch_rows& out)
{
    whole_product(a, false, x, out);
}
void apply_transposed(const fmatrix& a, const batch_rows& x, batch_rows& out)
{
    whole_product(a, true, x, out);
}

probit_model::probit_model(const zmatrix& a, double noise_variance, double least_noise,
                           const constellation* points)
    : power(std::max(flat(a).squaredNorm() / static_cast<double>(a.rows()), 1e-100)),
      noise(static_cast<float>(std::clamp(noise_variance / power, least_noise, 1e12) / 2)),
      points(points)
{
    fmatrix transposed;
    real_form_of_transpose((a / std::sqrt(power)).cast<cfloat>(), transposed);
    matrix = transposed.transpose();
}

probit_solver::probit_solver(probit_model model)
    : mean(batch_rows::Zero(model.unknowns(), batch)),
      variance(mean + 0.5f),
      evidence(mean),
      evidence_precision(mean),
      d_model(std::move(model)),
      d_y(d_model.rows())
{
}

void probit_solver::load(const cmatrix& signs, int64_t problem, int64_t column)
{
    const float* values = reals(&signs(problem, 0));
    const uint64_t others = ~(uint64_t{ 1 } << column);
    uint64_t* rows = d_y.data();
    for (size_t row = 0, count = d_y.size(); row < count; ++row) {
        uint32_t bits = 0;
        std::memcpy(&bits, values + row, sizeof(bits));
        rows[row] = (rows[row] & others) | (uint64_t{ bits >> 31U } << column);
    }
    mean.col(column) = 0;
    variance.col(column) = 0.5f;
    d_rounds[column] = 0;
    restart(column);
}

batch_rows probit_solver::y_values() const
{
    batch_rows values(d_model.rows(), batch);
    for (int64_t row = 0; row < values.rows(); ++row) {
        kernels::unpack_signs(reinterpret_cast<const uint8_t*>(&d_y[row]), 1, batch,
                              &values(row, 0));
    }
    return values;
}

void probit_solver::solve(const cmatrix& signs, const std::function<void(int64_t, int64_t)>& done)
{
    constexpr int64_t none = -1;
    std::array<int64_t, batch> problems{};
    int64_t next = 0;
    int64_t solved = 0;

    const auto refill = [&](int64_t column) {
        problems[column] = next < signs.rows() ? next++ : none;
        if (problems[column] != none) {
            load(signs, problems[column], column);
        }
    };
    for (int64_t column = 0; column < batch; ++column) {
        refill(column);
    }
    batch_rows before;
    while (solved < signs.rows()) {

        before = mean;
        round();
        const Eigen::Array<float, 1, batch> moved = (mean - before).square().colwise().sum();
        for (int64_t column = 0; column < batch; ++column) {
            if (is_done(++d_rounds[column], moved(column)) && problems[column] != none) {
                done(problems[column], column);
                ++solved;
                refill(column);
            }
        }
    }
}

double probit_solver::fit_noise(const cmatrix& signs, double least_noise)
{
    for (int64_t column = 0; column < batch; ++column) {
        load(signs, column * std::max(batch, signs.rows()) / batch % signs.rows(), column);
    }
    const batch_rows y = y_values();
    d_fitting = true;
    batch_rows scores(d_model.rows(), batch);
    const auto surprise = [&](double log_noise) {
        const int64_t sharing = d_model.rows() / d_z_variance.rows();
        const auto noise = static_cast<float>(std::exp(log_noise));
        for (int64_t row = 0; row < scores.rows(); ++row) {
            scores.row(row) =
                y.row(row) * d_z_mean.row(row) * (d_z_variance.row(row / sharing) + noise).rsqrt();
        }
        kernels::log_normal_cdf(scores.data(), scores.size(), scores.data());
        return -scores.rowwise().sum().cast<double>().sum();
    };
    for (int rounds = 1; rounds <= 24; ++rounds) {
        round();
        d_rounds.fill(rounds);
        if (rounds >= 6 && rounds % 3 == 0) {
            const auto best = boost::math::tools::brent_find_minima(
                surprise, std::log(least_noise / 2), std::log(std::max(least_noise, 1e4)), 7);
            // Signs show only s over the noise. It is the prior, of power 1, that fixes the scale.
            const double power = 2 * (mean.square() + variance).mean();
            d_model.noise =
                static_cast<float>(std::max(std::exp(best.first) / power, least_noise / 2));
        }
    }
    d_fitting = false;
    return 2 * d_model.noise * d_model.power;
}

void probit_solver::apply_prior()
{
    if (d_model.points == nullptr) {
        variance = (evidence_precision + 2).inverse();
        mean = evidence * evidence_precision * variance;
    } else {
        kernels::point_posterior(d_model.points->point_set(), evidence.data(),
                                 evidence_precision.data(), evidence.rows() / 2, batch, mean.data(),
                                 variance.data());
    }
}

std::unique_ptr<probit_solver> make_ep(probit_model model)
{
    // With few users, the interference is far from Gaussian, and the full form is cheap.
    const bool large = model.unknowns() > 16 && model.rows() >= 4 * model.unknowns();
    const bool diagonal =
        !joint_gaussian::is_affordable(model) || (large && looks_independent(model.matrix));
    return diagonal ? make_diagonal_ep(std::move(model)) : make_full_ep(std::move(model));
}

} // namespace gr::onebitmimo::core
