// SPDX-License-Identifier: GPL-3.0-or-later
// One user's angular power spectrum, and its fit to that user's channel by maximum marginal
// likelihood (empirical Bayes).
//
// The spectrum is white, plus clusters of Gaussian shape. At the lag d between two antennas, the
// channel h then has the covariance
//
//     c(d) = w_0 delta(d) + sum_j w_j exp(j theta_j . d - s_j . d^2 / 2),
//
// which is known as a spectral mixture kernel (Wilson and Adams, 2013). The fit sees
// r = h + CN(0, diag(tau)). With P = (C + diag(tau))^-1 and alpha = P r, its log-likelihood is
//
//     E = ln det P - r^H alpha.
#pragma once

#include "core/spatial/cluster_search.h"

namespace gr::onebitmimo::core {

struct angular_spectrum {
    const cluster_search* search; ///< It has the array's shape.
    /// ln w_0, and then for each cluster ln w, each axis's theta, and each axis's ln s.
    Eigen::VectorXd parameters;

    /// White, of the power 1.
    explicit angular_spectrum(const cluster_search& on)
        : search(&on), parameters(Eigen::VectorXd::Zero(1))
    {
    }

    int64_t cluster_size() const { return 1 + 2 * search->grid().axes(); }
    int64_t clusters() const { return (parameters.size() - 1) / cluster_size(); }
    /// c(0)
    double power() const;
    void scale(double factor);
};

/// A user's channel as the antennas show it: r, and the variance tau of each entry's error.
struct noisy_channel {
    Eigen::VectorXcd r;
    Eigen::ArrayXd tau;
};

class spectrum_fit
{
public:
    /// `seen` must outlive the fit.
    spectrum_fit(angular_spectrum spectrum, const noisy_channel& seen);

    const angular_spectrum& spectrum() const { return d_spectrum; }
    double log_likelihood() const { return d_log_likelihood; }
    const zmatrix& inverse() const { return d_inverse; }
    const Eigen::VectorXcd& alpha() const { return d_alpha; }

    /// Takes up to `steps` steps of Newton's method.
    void improve(int steps);
    /// Adds the best further cluster, if it raises E by more than its penalty times
    /// `penalty_factor`. Returns whether it did.
    bool add_cluster(double penalty_factor);

private:
    /// The derivative of c(d) by each parameter, one in each row.
    zmatrix derivatives() const;
    /// Returns the rise of E, which is 0 if no step was taken.
    double newton_step();

    angular_spectrum d_spectrum;
    const noisy_channel* d_seen;
    std::vector<Eigen::ArrayXcd> d_clusters; ///< Each one's term of c(d).
    zmatrix d_inverse;                       ///< P
    Eigen::VectorXcd d_alpha;
    double d_log_likelihood;
};

} // namespace gr::onebitmimo::core
