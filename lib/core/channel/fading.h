// SPDX-License-Identifier: GPL-3.0-or-later
// Channel matrices, drawn from a model or given.
#pragma once

#include "core/numerics/matrix.h"
#include "core/numerics/random.h"

namespace gr::onebitmimo::core {

/// H(t) is the sum over l of part l times exp(j frequencies[l] t). A channel that holds
/// still has one part, at frequency 0.
struct channel_draw {
    cmatrix components;              ///< antennas x (parts * users), side by side.
    std::vector<double> frequencies; ///< Radians per channel use.

    /// H(0), which takes over the parts' memory.
    cmatrix at_start() &&;
};

class fading
{
public:
    /// An ageing channel has the Jakes correlation for lags of up to `span` channel uses.
    fading(fading_options options, int64_t antennas, int64_t users, int64_t span, uint64_t seed);

    static std::vector<std::string> models();

    channel_draw draw(uint64_t frame) const;

    /// One path of a multipath channel, with this share of its scattered power. The first also has
    /// the line of sight.
    cmatrix path(uint64_t frame, uint64_t index, double power_fraction) const;
    /// For matrices side by side, or one below the other.
    void apply_gains(cmatrix& h) const;

private:
    enum class model : size_t { rayleigh, rician, exponential, local_scattering };

    cmatrix scattered(uint64_t frame, uint64_t component) const;
    cmatrix line_of_sight(uint64_t frame) const;
    cmatrix rays(uint64_t frame, uint64_t component) const;
    double direction(uint64_t frame, int64_t user) const;

    fading_options d_options;
    model d_model;
    int64_t d_antennas;
    int64_t d_users;
    uint64_t d_seed;
    std::vector<double> d_frequencies;
};

} // namespace gr::onebitmimo::core
