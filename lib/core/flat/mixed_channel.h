// SPDX-License-Identifier: GPL-3.0-or-later
// The model on which detectors work with a mixed-ADC array: y_m = Q_m(h_m x + w_m), with an ADC and
// a variance of w for each antenna m. It is the effective_channel of each group of antennas.
#pragma once

#include "core/flat/effective_channel.h"

namespace gr::onebitmimo::core {

struct mixed_channel {
    zmatrix h;                      ///< M x K
    Eigen::ArrayXd noise_variances; ///< With the effect of the estimation error.
    Eigen::ArrayXd error_variances; ///< That effect alone.
    Eigen::ArrayXd group_powers;    ///< The mean of |h_m|^2 over the group of each antenna.
    adc_groups adcs;                ///< With fixed steps.

    /// `correct`, if given, is applied to the effective channel of each group.
    static mixed_channel from(const csi& estimate, void (*correct)(effective_channel&) = nullptr);
};

} // namespace gr::onebitmimo::core
