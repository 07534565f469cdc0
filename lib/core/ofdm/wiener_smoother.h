// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/ofdm_grid.h"
#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Wiener's filter along the subcarriers, for channels whose paths lie within a span of delays. It
/// learns each user's delay profile across the antennas.
///
/// A wide band is cut into segments that share that profile, so that the work is linear in the
/// subcarriers. Channels have a row for each subcarrier, and a column for each (antenna, user).
class wiener_smoother
{
public:
    /// Delays from 0 to `likely` are expected, and the span has a few more on each side.
    wiener_smoother(const ofdm_grid& grid, int64_t max_delay);

    /// Flat profiles, with each user's power.
    void reset(const Eigen::ArrayXd& powers);
    Eigen::ArrayXd powers() const { return d_profiles.rowwise().sum(); }

    /// Takes channels plus white noise.
    void project(const cmatrix& noisy);
    /// Whether any user has more than that noise, of these variances, outside the span.
    bool exceeds_span(const Eigen::ArrayXd& noise) const;

    /// Makes the profiles likelier. Then their powers are `wanted`: each, or else only in their
    /// sum.
    void update_profiles(const Eigen::ArrayXd& noise, const Eigen::ArrayXd& target_powers,
                         bool fixes_each_user);

    /// Gives the channels' means. Returns each user's error variance over that of its noise.
    Eigen::ArrayXd smooth(const Eigen::ArrayXd& noise, cmatrix& channels) const;

private:
    int64_t start_of(int64_t segment) const;
    zmatrix covariance(int64_t user) const;

    int64_t d_subcarriers;
    int64_t d_segments;
    cmatrix d_basis;      ///< Orthonormal columns, over a segment.
    zmatrix d_steering;   ///< In that basis, a column for each delay.
    int64_t d_weak_modes; ///< The first columns of the basis, which paths in the span barely reach.
    Eigen::ArrayXd d_initial_profile;
    Eigen::ArrayXXd d_profiles;
    std::vector<zmatrix> d_coefficients; ///< For each user, a column for each (segment, antenna).
    std::vector<zmatrix> d_sample_covariances; ///< Their sample covariances.
    Eigen::ArrayXd d_residual_energies;        ///< Each user's energy beyond the basis.
};

} // namespace gr::onebitmimo::core
