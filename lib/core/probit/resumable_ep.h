// SPDX-License-Identifier: GPL-3.0-or-later
// Full expectation propagation (ep.h) on intervals, for a caller that changes the Gaussian prior
// between iterations. Each entry of each problem has a prior of its own.
//
// probit_solver finishes a problem before it takes the next. Here the priors couple the problems,
// so all of them keep their sites.
#pragma once

#include "core/probit/joint_gaussian.h"

namespace gr::onebitmimo::core {

/// Independent complex Gaussians, problems x K.
struct gaussian_entries {
    zmatrix means;
    matrix<double> variances;
};

class resumable_ep
{
public:
    /// `a` is the complex A, and `y` has a row for each problem, as have the `noise_variances`.
    resumable_ep(const zmatrix& a, const input_intervals& y, const Eigen::ArrayXd& noise_variances);
    resumable_ep(const resumable_ep&) = delete;
    resumable_ep& operator=(const resumable_ep&) = delete;

    /// The marginals of s under this prior and the present sites. `radial_variances`, if given,
    /// gets each problem's variance in the direction of its mean.
    gaussian_entries posterior(const gaussian_entries& prior,
                               Eigen::ArrayXd* radial_variances = nullptr);

    /// Moves the intervals' sites by the share `step`, from the last posterior().
    void update_sites(float step);

private:
    /// The arrays of one batch of problems, with a row for each real entry of z = A s.
    struct batch_state {
        batch_rows low, high, noise;
        batch_rows site_precision, site_shift;
        batch_rows z_mean, z_variance;
    };

    probit_model d_model;
    joint_gaussian d_joint;
    std::vector<batch_state> d_batches;
};

} // namespace gr::onebitmimo::core
