// SPDX-License-Identifier: GPL-3.0-or-later
// LMMSE separation of the users' channels on each subcarrier, for known symbols that need not be
// orthogonal and may be fewer than the users. It exchanges extrinsic messages with the smoother
// along the subcarriers, as in expectation propagation.
//
// One antenna on one subcarrier receives y = X h + n, with X (N x K) and the noise variance
// sigma^2. With G = X^H X and the prior h ~ CN(m, diag(v)), the extrinsic estimate r and its
// variance v_r are:
//
//     A = (G + diag(sigma^2 / v))^-1        d = A (X^H y - G m)
//     mu_k = the mean of (A G)_kk over the subcarriers
//     r_k = m_k + d_k / mu_k                v_r,k = v_k (1 / mu_k - 1)
//
// The smoother returns the posterior mean z with the variance a v_r. The next prior is:
//
//     gamma = a / (1 - a)        m = z + gamma (z - r)        v = gamma v_r
//
// For orthogonal symbols r is the least-squares solution, and no prior is needed.
#pragma once

#include "core/ofdm/pilot_fit.h"

namespace gr::onebitmimo::core {

/// Channels in a cmatrix are S x (M K), with the user as the faster index of a column.
class user_separation
{
public:
    /// Starts with m = 0 and v = `powers`. `fit` must outlive this object.
    user_separation(const pilot_fit& fit, const Eigen::ArrayXd& powers);

    /// Writes r, and returns v_r for each user. Here y is `scale` times the fit's response, and
    /// `noise` is its sigma^2.
    Eigen::ArrayXd separate(double scale, double noise, cmatrix& extrinsic);

    /// Updates the prior from r = `extrinsic`, z = `smoothed` and a = `posterior_variance_ratios`,
    /// and writes the posterior mean of the channels to `mean`. Returns that mean's effective
    /// degrees of freedom for one antenna and subcarrier, from 0 to K.
    double update_prior(const cmatrix& extrinsic, const cmatrix& smoothed,
                        const Eigen::ArrayXd& posterior_variance_ratios, subcarrier_matrix& mean);

private:
    /// Writes the posterior mean m + d, or with `as_extrinsic` r. Returns mu.
    Eigen::ArrayXd solve_lmmse(subcarrier_matrix& out, bool as_extrinsic);

    const pilot_fit& d_fit;
    subcarrier_matrix d_prior, d_residual;
    Eigen::ArrayXd d_prior_variances, d_extrinsic_variances;
    double d_scale = 1;
    double d_noise = 1;
    bool d_is_first = true;
};

} // namespace gr::onebitmimo::core
