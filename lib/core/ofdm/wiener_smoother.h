// SPDX-License-Identifier: GPL-3.0-or-later
// Wiener (LMMSE) smoothing of channel estimates along the subcarriers, with a power delay profile
// (PDP) that is learned for each user across the antennas.
//
// On a segment of L subcarriers, the channel of one user and antenna is h = F g. The steering
// matrix F (L x D) has the entries exp(-2 pi j f tau_d / FFT size) for D candidate delays tau_d,
// and the path gains are g ~ CN(0, diag(p)), where p is the user's PDP. A truncated singular value
// decomposition gives F = U A, with R orthonormal columns in U. For the input r = h + white noise
// of the variance sigma^2:
//
//     c = U^H r        C = A diag(p) A^H        W = (C + sigma^2 I)^-1 C
//     estimate of h = U W c                     its error variance = sigma^2 trace(W) / L
//
// The PDP is fitted by a fixed-point iteration for its maximum likelihood. With the sample
// covariance Q of c over all antennas and segments, and the column a_d of A:
//
//     b_d = (C + sigma^2 I)^-1 a_d              p_d <- p_d (b_d^H Q b_d) / (b_d^H a_d)
//
// A wide band is cut into segments that share the PDP, so that the work is linear in the number S
// of subcarriers.
//
// The frequencies f are counted from a segment's middle. If they are symmetric about it, F^H F and
// so A and C are real, which takes a quarter of the multiplications. Only an empty DC bin among an
// odd number of subcarriers breaks that symmetry. Those matrices are then kept in their real form,
// with two rows and two columns for each complex one.
#pragma once

#include "core/frames/ofdm_grid.h"
#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Channels are S x (M K) for M antennas and K users, with the user as the faster index of a
/// column. `noise` is sigma^2 for each user.
class wiener_smoother
{
public:
    /// Paths are expected from 0 to `max_delay` samples. The span of the candidate delays has a
    /// small margin on each side, if it `has_margin`.
    wiener_smoother(const ofdm_grid& grid, int64_t max_delay, bool has_margin = true);

    /// Sets each PDP to be uniform over the expected delays, with the sum `powers` for each user.
    void reset(const Eigen::ArrayXd& powers);
    Eigen::ArrayXd powers() const { return d_profiles.rowwise().sum(); }

    /// Takes the input r and computes c, which the functions below work on.
    void project(const cmatrix& noisy);
    /// Tests whether any user has significantly more energy outside the span than noise explains.
    bool exceeds_span(const Eigen::ArrayXd& noise) const;

    /// Takes one step of the PDP iteration, and then scales the PDPs. If `knows_user_powers`, each
    /// PDP sums to its user's entry of `target_powers`. Otherwise one common factor matches their
    /// total to the sum of `target_powers`.
    void update_profiles(const Eigen::ArrayXd& noise, const Eigen::ArrayXd& target_powers,
                         bool knows_user_powers);

    /// Writes the estimates. Returns trace(W) / L for each user: the error variance over sigma^2.
    Eigen::ArrayXd smooth(const Eigen::ArrayXd& noise, cmatrix& channels) const;

private:
    /// Sets each user's C from its PDP.
    void update_covariances();
    /// (C + sigma^2 I)^-1
    dmatrix precision(int64_t user, double noise) const;
    /// Between c and the real matrix that C applies to, whose rows alternate I and Q in the real
    /// form.
    dmatrix to_real(const zmatrix& coefficients) const;
    zmatrix to_complex(const dmatrix& parts) const;

    int64_t d_subcarriers;
    std::vector<int64_t> d_starts; ///< The first subcarrier of each segment.
    int64_t d_segments;
    cmatrix d_basis,
        d_basis_adjoint; ///< U, L x R, from the weakest mode to the strongest; and U^H.
    int64_t d_parts;     ///< The real rows for a complex row of A: 1, or 2 in the real form.
    dmatrix d_steering, d_steering_transpose; ///< A, R x D, and its transpose.
    int64_t d_weak_modes; ///< The number of first columns of U that the span barely excites.
    Eigen::ArrayXd d_initial_profile;
    Eigen::ArrayXXd d_profiles;          ///< p, K x D.
    std::vector<zmatrix> d_coefficients; ///< c for each user, R x (segments M).
    std::vector<dmatrix> d_covariances;  ///< C for each user.
    /// For each user, on demand: the sum of c c^H, or a row for each c if that takes fewer values.
    std::vector<dmatrix> d_observed;
    Eigen::ArrayXd d_residual_energies; ///< Each user's sum of |r|^2 - |c|^2.
};

} // namespace gr::onebitmimo::core
