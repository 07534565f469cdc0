// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"
#include "core/numerics/subcarrier_matrix.h"

namespace gr::onebitmimo::core {

/// The channel as a detector should see it.
struct ofdm_effective_channel {
    subcarrier_matrix h;        ///< The best guess.
    Eigen::ArrayXf added_noise; ///< For each subcarrier, the noise that the guess's error adds.
    Eigen::ArrayXd powers;      ///< Of each antenna's samples, without the noise.
    double noise_variance = 0;
    adc_model adc;

    /// Refuses if the noise variance is unknown.
    void set(const csi& estimate, const receiver_setup& setup);
};

} // namespace gr::onebitmimo::core
