// SPDX-License-Identifier: GPL-3.0-or-later
// The model on which detectors work: y = Q(h x + w). The matrix h is the best estimate of H on its
// true scale, and the noise w = n + (H - h) x includes the effect of the estimation error.
#pragma once

#include "core/csi/csi.h"

namespace gr::onebitmimo::core {

struct effective_channel {
    zmatrix h;                  ///< M x K
    double noise_variance;      ///< sigma^2 + trace(error_covariance), for symbols of power 1.
    zmatrix error_covariance{}; ///< K x K, of the error in a row of h.
    bool is_mean = true;        ///< Whether h is a posterior mean, unlike a scaled MAP estimate.

    /// Refuses if the noise variance is unknown. An estimate that is not finite gives h = 0.
    static effective_channel from(const csi& estimate);
};

} // namespace gr::onebitmimo::core
