// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation (EP) for y = sign(A s + n). In real form (solver.h), A is R x D, `noise`
// is the variance of an entry of n, and each y is a problem. Below, phi and Phi are the normal
// density and its integral.
//
// EP replaces each factor of the posterior, the likelihood of a sign or the prior of an unknown, by
// a Gaussian "site". Their product q(s) is Gaussian. An iteration updates all sites in parallel:
//
//   1. Cavity: divide the site out of q's marginal, which leaves N(m, v).
//   2. Moment matching: find the mean and variance of cavity x true factor. For a sign y_i, with
//      t = y_i m / sqrt(v + noise) and w = phi(t) / Phi(t), they are
//        mean = m + y_i v w / sqrt(v + noise),   variance = v - v^2 w (w + t) / (v + noise).
//   3. The new site is N(mean, variance) / cavity.
//   4. Damping: site += step (new site - site), with 0 < step <= 1.
//
// The variants differ in what they keep of q. Their costs are for one iteration of one problem.
//
//   diagonal   R D          A variance for each unknown and no covariance: GAMP.
//   pooled     R D + D^3    The covariance of s, and one shared precision for the signs' sites.
//   full       R D^2 + D^3  The covariance of s, and a site for each sign.
//   grouped    below full   As full, with one site for all equal signs of equal rows of A.
//
// Intervals, from an ADC other than the sign, change only step 2. They take the full variant.
#pragma once

#include "core/probit/solver.h"

namespace gr::onebitmimo::core {

/// Chooses among the variants. Each problem starts in the fastest one that may suit A, and goes on
/// to a more robust one if it does not converge, or if its detected symbols fail a residual test.
/// With 6 to 8 users of QPSK at a low SNR, a vector also goes on from the diagonal variant if a
/// symbol is uncertain.
class expectation_propagation
{
public:
    explicit expectation_propagation(probit_model model);
    expectation_propagation(const expectation_propagation&) = delete;
    expectation_propagation& operator=(const expectation_propagation&) = delete;

    /// `read` is called once for each variant that tries a problem, and the last call counts.
    /// Returns the problems that converged in no variant.
    problem_list solve(const probit_samples& y, const probit_solver::reader& read,
                       const warm_start* start = nullptr);

    /// Sets the model's noise to the value that maximizes the leave-one-out likelihood of the
    /// samples, on a sample of one batch of the problems. A heuristic penalty keeps the value from
    /// falling where that likelihood is flat.
    void fit_noise(const probit_samples& y);

    /// For intervals: adds the variance to the extra_noise of these complex rows that maximizes the
    /// same likelihood, if a likelihood-ratio test shows that they have more noise than assumed.
    void fit_extra_noise(const probit_samples& y, const std::vector<int64_t>& rows);

    probit_model model;

private:
    struct ep_variant {
        std::unique_ptr<probit_solver> (*make)(const probit_model&);
        std::unique_ptr<probit_solver> solver; ///< Made when first needed.
        bool screens = false; ///< It passes on each vector with an uncertain symbol.
    };
    probit_solver& solver_of(ep_variant& variant) const;

    std::vector<ep_variant> d_variants; ///< In the order in which they are tried.
    /// If A's rows repeat, solve() uses this solver in place of d_variants.
    std::unique_ptr<probit_solver> d_grouped;
};

} // namespace gr::onebitmimo::core
