// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/csi.h"

namespace gr::onebitmimo::core {

/// The link as a detector should see it: the best guess of H, and noise that includes the
/// effect of that guess's error.
struct effective_channel {
    zmatrix h;
    double noise_variance;
    zmatrix error_covariance{}; ///< The covariance of the error in a row of h.
    bool is_mean = true;        ///< Whether h is the posterior mean, and no other guess.

    /// Refuses if the noise variance is unknown. An estimate that is not finite gives H = 0.
    static effective_channel from(const csi& estimate);
};

} // namespace gr::onebitmimo::core
