// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/probit/solver.h"

namespace gr::onebitmimo::core {

/// Expectation propagation. Each problem starts in the fastest form that may suit A, and goes
/// on to a sturdier one if it does not settle there.
class expectation_propagation
{
public:
    explicit expectation_propagation(probit_model model);
    expectation_propagation(const expectation_propagation&) = delete;
    expectation_propagation& operator=(const expectation_propagation&) = delete;

    /// Each row of `signs` is a problem. `read` may get one several times, and the last counts.
    /// Returns those that settled in no form.
    problem_list solve(const cmatrix& signs, const probit_solver::reader& read,
                       const warm_start* start = nullptr);

    /// Takes on the noise variance under which each sign is best predicted by all the others,
    /// judged from one batch of the problems.
    void fit_noise(const cmatrix& signs);

    probit_model model;

private:
    struct ep_variant {
        std::unique_ptr<probit_solver> (*make)(const probit_model&);
        std::unique_ptr<probit_solver> solver; ///< Made when first needed.
    };
    probit_solver& solver_of(ep_variant& variant) const;

    std::vector<ep_variant> d_variants;
    /// Takes their place in solve(), where rows repeat.
    std::unique_ptr<probit_solver> d_grouped;
};

} // namespace gr::onebitmimo::core
