// SPDX-License-Identifier: GPL-3.0-or-later
// Finds where a further cluster would best explain a user's channel, with FFTs alone.
//
// A cluster is a Gaussian bump in the angular spectrum. For each of a few widths, the smoothed
// periodogram of the channel is compared with its expected value under the present prior. If a
// cluster covers n of the M dimensions, and the ratio of the two is x inside and o outside it, the
// log-likelihood would rise by about n (x - 1 - ln x) + (M - n) (o - 1 - ln o).
#pragma once

#include "core/spatial/lag_grid.h"

namespace gr::onebitmimo::core {

class cluster_search
{
public:
    /// As lag_grid::of().
    static const cluster_search& of(int64_t rows, int64_t columns);
    cluster_search(int64_t rows, int64_t columns);

    const lag_grid& grid() const { return d_grid; }

    /// What a cluster must add to the log-likelihood: ln M for the choice of its direction, as in
    /// the Bayesian information criterion, and 1 for each of its widths.
    double penalty() const;

    struct candidate {
        double gain; ///< The approximate rise of the log-likelihood.
        /// ln(power), the central phase step along each axis, and each ln(variance) of that step.
        Eigen::VectorXd parameters;
    };

    /// `observed` and `expected` are the lag sums of alpha alpha^H and of P, where P is the inverse
    /// of the channel r's covariance under the present prior, and alpha = P r.
    candidate best(const Eigen::ArrayXcf& observed, const Eigen::ArrayXcf& expected) const;

    /// The autocorrelation of r, for a mean power of 1, and the gain that it gives over a white
    /// prior.
    Eigen::ArrayXcf normalized_autocorrelation(const Eigen::VectorXcd& r) const;
    double gain_over_white(const Eigen::ArrayXcf& autocorrelation) const;

private:
    struct width {
        std::vector<double> variances; ///< Of the phase step along each axis.
        Eigen::ArrayXf taper;          ///< The cluster's correlation for each lag.
        double dimensions;             ///< n
    };

    const lag_grid& d_grid;
    std::vector<width> d_widths;
};

} // namespace gr::onebitmimo::core
