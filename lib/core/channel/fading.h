// SPDX-License-Identifier: GPL-3.0-or-later
// Random flat-fading channel matrices H (M x K), or those that the user gives. A user's column is
//
//     rayleigh          independent CN(0, 1) entries
//     rician            sqrt(k / (k + 1)) exp(j phi) a(theta) + sqrt(1 / (k + 1)) rayleigh
//     exponential       CN(0, R), with R[m][n] = correlation^|m - n|
//     local_scattering  a sum of rays g a(theta + d), with Gaussian gains g and angles d
//     sparse            a sum of a few rays g a(theta), each with its own direction
//
// times the user's gain. k is the Rician K-factor, phi a uniform phase, and theta the user's
// direction. array_geometry.h gives the steering vector a.
//
// With `doppler`, the scattered part ages by Jakes' model. It is a sum of sinusoids with
// independent Gaussian amplitudes, whose autocorrelation is J0(2 pi doppler t).
#pragma once

#include "core/channel/array_geometry.h"
#include "core/numerics/random.h"

namespace gr::onebitmimo::core {

/// H(t) is the sum over l of component l times exp(j frequencies[l] t). A static channel has one
/// component, at frequency 0.
struct channel_draw {
    cmatrix components;              ///< M x (L K): the L components side by side.
    std::vector<double> frequencies; ///< Radians per channel use.

    /// H(0), in the memory of the components.
    cmatrix at_start() &&;
};

class fading
{
public:
    /// An aging channel has the Jakes autocorrelation for lags of up to `span` channel uses.
    fading(fading_options options, int64_t antennas, int64_t users, int64_t span, uint64_t seed);

    static std::vector<std::string> models();

    /// The same seed and frame always give the same channel.
    channel_draw draw(uint64_t frame) const;

    /// The M x K gains of path `index` of a multipath channel, which has this fraction of the
    /// scattered power. Path 0 also has the line of sight.
    cmatrix path(uint64_t frame, uint64_t index, double power_fraction) const;
    /// Scales column c by the gain of user c % K.
    void apply_gains(cmatrix& h) const;

private:
    enum class model : size_t { rayleigh, rician, exponential, local_scattering, sparse };

    cmatrix scattered(uint64_t frame, uint64_t component) const;
    cmatrix line_of_sight(uint64_t frame) const;
    cmatrix rays(uint64_t frame, uint64_t component) const;
    cmatrix sparse_rays(uint64_t frame, uint64_t component) const;

    fading_options d_options;
    model d_model;
    int64_t d_antennas;
    int64_t d_users;
    array_geometry d_geometry;
    uint64_t d_seed;
    std::vector<double> d_frequencies;
};

} // namespace gr::onebitmimo::core
