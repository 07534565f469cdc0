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
    Eigen::ArrayXf added_noise; ///< The variance of e_f at one antenna, for each subcarrier. A
                                ///< mixed array has 0 here, and only the means in `groups`.
    Eigen::ArrayXd powers;      ///< The signal power of each antenna's time-domain samples.
    double noise_variance = 0;  ///< Of n.

    /// Antennas with equal ADCs, and their own figures. An array that is not mixed has one group.
    struct antenna_group : adc_group {
        double power;       ///< The mean of `powers`.
        double added_noise; ///< The mean over the subcarriers.
        double noise_variance;
    };
    std::vector<antenna_group> groups;

    /// Throws if the noise variance is unknown. An estimate that is not finite gives h = 0.
    void set(const csi& estimate, const receiver_setup& setup);

private:
    void set_for_equal_adcs(const csi& estimate, const receiver_setup& setup);
};

} // namespace gr::onebitmimo::core
