// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/ofdm/pilot_fit.h"

namespace gr::onebitmimo::core {

/// Tells the users' channels apart on each subcarrier, for symbols that need not be orthogonal. A
/// belief about the channels, which the smoother improves in turns, stands in for what the symbols
/// leave open. Channels have a row for each subcarrier, and a column for each (antenna, user).
class user_separation
{
public:
    /// `fit` must outlive it.
    user_separation(const pilot_fit& fit, const Eigen::ArrayXd& powers);

    /// Gives each channel plus white noise, from the fit times `scale`, in which a subcarrier has
    /// the error variance `noise`. Returns the variance for each user.
    Eigen::ArrayXd separate(double scale, double noise, cmatrix& extrinsic);

    /// Takes what the smoother made of that, and gives the posterior mean. Returns how many of a
    /// subcarrier's values that mean has fitted.
    double update_prior(const cmatrix& extrinsic, const cmatrix& smoothed,
                        const Eigen::ArrayXd& variance_ratios, subcarrier_matrix& mean);

private:
    /// The belief plus the fit's correction of it. Returns each user's share that is the fit's.
    Eigen::ArrayXd solve_lmmse(subcarrier_matrix& out, bool as_extrinsic);

    const pilot_fit& d_fit;
    subcarrier_matrix d_prior, d_residual;
    Eigen::ArrayXd d_prior_variances, d_extrinsic_variances;
    double d_scale = 1;
    double d_noise = 1;
    bool d_is_first = true;
};

} // namespace gr::onebitmimo::core
