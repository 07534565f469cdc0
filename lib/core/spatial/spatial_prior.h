// SPDX-License-Identifier: GPL-3.0-or-later
// The users' Gaussian priors across the antennas, h_k ~ CN(0, C_k), as a factor in expectation
// propagation (EP). C_k is given, or follows from an angular spectrum that is learned.
//
// The antennas' samples show h_k as r = h_k + CN(0, diag(tau)). With P = (C_k + diag(tau))^-1, what
// all other antennas say of antenna m's entry is the Gaussian of leave-one-out cross-validation:
//
//     mean = r_m - (P r)_m / P_mm        variance = 1 / P_mm - tau_m
//
// All channels here are divided by the root of their user's power.
#pragma once

#include "core/adc/adc_groups.h"
#include "core/probit/resumable_ep.h"
#include "core/spatial/angular_spectrum.h"

namespace gr::onebitmimo::core {

class spatial_prior
{
public:
    virtual ~spatial_prior() = default;

    /// The entries' new priors, M x K, from the entries' posterior under the old `prior`. `round`
    /// counts the calls for one set of known symbols.
    virtual gaussian_entries update(const gaussian_entries& posterior,
                                    const gaussian_entries& prior, int round) = 0;
};

/// r and tau of each user: the posterior with the prior divided out. The variances are first
/// averaged over each of the `pooled` groups of antennas, which keeps C_k + diag(tau) Toeplitz for
/// one group.
std::vector<noisy_channel> extrinsic_channels(gaussian_entries posterior,
                                              const gaussian_entries& prior,
                                              const adc_groups& pooled);

class given_prior : public spatial_prior
{
public:
    /// From K matrices of M x M, one below the other, or from one for all users. `powers` has each
    /// user's mean of their diagonal. Throws unless each matrix is a covariance.
    given_prior(const complex_matrix& covariances, const Eigen::ArrayXd& powers);

    /// Each entry's prior alone.
    gaussian_entries marginals() const;
    /// The largest r^H P r / M of the last first round. If the covariances are right, it is
    /// about 1.
    double normalized_residual() const { return d_normalized_residual; }

    gaussian_entries update(const gaussian_entries& posterior, const gaussian_entries& prior,
                            int round) override;

private:
    /// One for all users, or one for each. Each is divided by the mean of its diagonal.
    std::vector<zmatrix> d_covariances;
    int64_t d_users;
    double d_normalized_residual = 0;
};

class learned_prior : public spatial_prior
{
public:
    /// From this round on, no cluster is added.
    static constexpr int growing_rounds = 8;

    /// `powers` are the users' mean powers, to which the spectra refer.
    learned_prior(std::vector<angular_spectrum> spectra, Eigen::ArrayXd powers, adc_groups adcs)
        : d_spectra(std::move(spectra)), d_powers(std::move(powers)), d_adcs(std::move(adcs))
    {
    }

    double penalty_factor = 1; ///< On the penalty of each further cluster.

    /// Makes the spectra refer to other powers, without a change of the covariances.
    void set_powers(const Eigen::ArrayXd& powers);

    gaussian_entries update(const gaussian_entries& posterior, const gaussian_entries& prior,
                            int round) override;

private:
    std::vector<angular_spectrum> d_spectra;
    Eigen::ArrayXd d_powers;
    adc_groups d_adcs;
};

} // namespace gr::onebitmimo::core
