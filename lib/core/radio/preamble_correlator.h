// SPDX-License-Identifier: GPL-3.0-or-later
// Correlation with known symbols whose frequency is not known. Channels are not known either,
// so antennas and users add up in power.
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// The largest frequency offset that is looked for, in radians a symbol.
constexpr double max_searched_cfo = 2 * pi * 0.05;

/// For each row of `y` at which all of `known` fits: how well it matches from there.
Eigen::ArrayXf match_scores(const cmatrix& y, const cmatrix& known);

/// For each user, the frequency (radians a symbol) at which `known` matches `y` best.
struct cfo_estimate {
    Eigen::ArrayXd frequencies;
    Eigen::ArrayXd strengths; ///< The power of that match, less what chance would give.

    double weighted_mean() const;
};
cfo_estimate estimate_cfos(const cmatrix& y, const cmatrix& known);

} // namespace gr::onebitmimo::core
