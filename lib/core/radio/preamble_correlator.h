// SPDX-License-Identifier: GPL-3.0-or-later
// Noncoherent correlation with known symbols, when neither the channel nor the carrier frequency
// offset (CFO) is known. The symbols x (rows x K) are cut into segments that are short enough to
// add coherently at any CFO. With the received y (rows x M), segment i gives
//     c[i, k, m] = sum over t in the segment of conj(x[t, k]) y[t, m].
// A CFO rotates c from one segment to the next by the same angle at all antennas. So with
//     r[l, k] = sum over i and m of c[i + l, k, m] conj(c[i, k, m]),
// the detection metric is the differential correlation, sum over k of |r[1, k]|. The CFO estimate
// is the peak of the periodogram 2 Re sum over l > 0 of r[l, k] exp(-j cfo l segment).
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// In radians per symbol: 5% of the symbol rate. It must stay below pi / segment, where CFOs alias.
constexpr double max_searched_cfo = 2 * pi * 0.05;

/// The detection metric for each row of `y` from which all of `known` fits.
Eigen::ArrayXf detection_metrics(const cmatrix& y, const cmatrix& known);

struct cfo_estimate {
    Eigen::ArrayXd frequencies; ///< K, in radians per symbol.
    Eigen::ArrayXd strengths;   ///< K: the periodogram's peak. Without lag 0, noise adds no bias.

    /// The users' common CFO.
    double weighted_mean() const;
};
/// `y` begins with the response to `known`.
cfo_estimate estimate_cfos(const cmatrix& y, const cmatrix& known);

} // namespace gr::onebitmimo::core
