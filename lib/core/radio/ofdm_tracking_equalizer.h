// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/radio/delay_domain.h"

namespace gr::onebitmimo::core {

/// A quick linear receiver for OFDM, good enough to follow phases with.
class ofdm_tracking_equalizer
{
public:
    explicit ofdm_tracking_equalizer(const ofdm_grid& grid) : d_delays(grid) {}

    /// Learns the channel from the known symbols `x`, as they arrive. `y` begins with their
    /// response.
    void train(const subcarrier_matrix& y, const subcarrier_matrix& x);

    /// Unbiased soft symbols for the first rows of `y`.
    void equalize(const subcarrier_matrix& y, int64_t rows);

    delay_domain& delays() { return d_delays; }

    subcarrier_matrix channels; ///< users x antennas
    pdp_estimate profile{};
    subcarrier_matrix matched, soft; ///< A row for each symbol, and a column for each user.
    subcarrier_matrix
        precisions; ///< One row: the inverse of a soft symbol's variance, in I and in Q.

private:
    delay_domain d_delays;
    subcarrier_matrix d_gram, d_inverse, d_correlations, d_residual, d_filter, d_scales;
};

} // namespace gr::onebitmimo::core
