// SPDX-License-Identifier: GPL-3.0-or-later
// The 95% confidence interval of an error rate whose errors cluster in frames, by Korn and
// Graubard's method. For F frames with n[i] trials and e[i] errors, and n trials in all,
//
//     p = sum of e[i] / n
//     v = F / (F - 1) sum of (e[i] - p n[i])^2 / n^2,   at least p (1 - p) / n
//     n_eff = p (1 - p) / v (z / t)^2
//
// where z and t are the 97.5% quantiles of the normal distribution, and of Student's with F - 1
// degrees of freedom. The result is the Clopper-Pearson interval for p n_eff errors in n_eff
// trials, with its upper end moved out for skewness.
#include <gnuradio/onebitmimo/error_tally.h>

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>

#include <algorithm>
#include <cmath>

namespace gr::onebitmimo {
namespace {

/// The factor on the distance from p to the upper bound. A few bad frames skew the counts, and a
/// run with too few of those understates both the rate and its variance. The factor grows with the
/// skewness of the total beyond that of independent errors. `variance` is the total's.
double skewness_factor(const error_tally& tally, double variance)
{
    // Empirical: a larger factor raises the coverage, but widens the interval.
    // tests/metrics/test_intervals.py measures that coverage.
    constexpr double ignored_skewness = 0.1;
    constexpr double slope = 6;
    constexpr double max_factor = 2.0;
    const auto errors = static_cast<double>(tally.errors);
    const double mean = errors / static_cast<double>(tally.frames);
    const double third_moment =
        tally.errors_cubed - 3 * mean * tally.errors_squared + 2 * mean * mean * errors;
    // Independent rare errors are Poisson, with a third central moment equal to their mean.
    const double skewness = (third_moment - errors) / std::pow(variance, 1.5);
    return std::clamp(1 + slope * (skewness - ignored_skewness), 1.0, max_factor);
}

} // namespace

error_tally error_tally::of_frame(uint64_t trials, uint64_t errors)
{
    const auto n = static_cast<double>(trials);
    const auto e = static_cast<double>(errors);
    return { /*frames=*/1, trials, errors, n * n, n * e, e * e, e * e * e };
}

error_tally& error_tally::operator+=(const error_tally& other)
{
    frames += other.frames;
    trials += other.trials;
    errors += other.errors;
    trials_squared += other.trials_squared;
    trials_by_errors += other.trials_by_errors;
    errors_squared += other.errors_squared;
    errors_cubed += other.errors_cubed;
    return *this;
}

double error_tally::rate() const
{
    return trials == 0 ? NAN : static_cast<double>(errors) / static_cast<double>(trials);
}

std::pair<double, double> error_tally::interval() const
{
    using no_promotion =
        boost::math::policies::policy<boost::math::policies::promote_float<false>,
                                      boost::math::policies::promote_double<false>>;
    constexpr double tail = 0.025;
    constexpr double normal_quantile = 1.959964; // Phi^-1(1 - tail)
    const auto n = static_cast<double>(trials);
    if (trials == 0) {
        return { 0, 1 };
    }
    // With no errors, or only errors, the bound is that of Clopper and Pearson for independent
    // trials.
    if (errors == 0) {
        return { 0, -std::expm1(std::log(tail) / n) };
    }
    if (errors == trials) {
        return { std::exp(std::log(tail) / n), 1 };
    }
    if (frames < 2) { // One frame gives no variance between frames.
        return { 0, 1 };
    }
    const double p = rate();
    const auto frame_count = static_cast<double>(frames);
    const double residual_squares =
        errors_squared - 2 * p * trials_by_errors + p * p * trials_squared;
    const double variance =
        std::max(residual_squares * frame_count / (frame_count - 1) / (n * n), p * (1 - p) / n);
    const double t_over_z =
        quantile(boost::math::students_t_distribution<double, no_promotion>(frame_count - 1),
                 1 - tail) /
        normal_quantile;
    const double effective_trials = p * (1 - p) / variance / (t_over_z * t_over_z);
    const double effective_errors = p * effective_trials;
    const double high = boost::math::ibeta_inv(
        effective_errors + 1, effective_trials - effective_errors, 1 - tail, no_promotion());
    return { boost::math::ibeta_inv(effective_errors, effective_trials - effective_errors + 1, tail,
                                    no_promotion()),
             std::min(1.0, high + (high - p) * (skewness_factor(*this, variance * n * n) - 1)) };
}

} // namespace gr::onebitmimo
