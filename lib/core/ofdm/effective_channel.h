// SPDX-License-Identifier: GPL-3.0-or-later
// The channel model that OFDM detectors work with, derived from a channel estimate.
#pragma once

#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"
#include "core/numerics/subcarrier_matrix.h"

namespace gr::onebitmimo::core {

/// Before the ADCs, subcarrier f receives h_f x_f + e_f + n. Here h_f is the LMMSE estimate of H_f,
/// and e_f = (H_f - h_f) x_f is the effect of the estimation error, which is treated as white
/// noise.
struct ofdm_effective_channel {
    subcarrier_matrix h;        ///< M x K on each of the S subcarriers.
    Eigen::ArrayXf added_noise; ///< The variance of e_f at one antenna, for each subcarrier.
    Eigen::ArrayXd powers;      ///< The signal power of each antenna's time-domain samples.
    double noise_variance = 0;  ///< Of n.
    adc_model adc;

    /// Throws if the noise variance is unknown. An estimate that is not finite gives h = 0.
    void set(const csi& estimate, const receiver_setup& setup);
};

} // namespace gr::onebitmimo::core
