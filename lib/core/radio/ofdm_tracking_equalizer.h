// SPDX-License-Identifier: GPL-3.0-or-later
// The linear receiver that OFDM synchronization uses for phase tracking. It ignores quantization.
//
// On each subcarrier, with known symbols X (N x K) and their response Y (N x M), the channel
// estimate is regularized least squares:
//     H^T = A X^H Y,   A = inv(X^H X + lambda I)
// It is then denoised in the delay domain (see delay_domain.h). If X is ill-conditioned, denoising
// alternates with the correction H^T += A X^H (Y - X H^T). The residual gives sigma^2, and the
// equalizer is the unbiased LMMSE one:
//     W = inv(H^H H + sigma^2 I),   g[k] = (W H^H H)[k, k]
//     z[k] = (W H^H y)[k] / g[k],   SINR[k] = g[k] / (1 - g[k])
#pragma once

#include "core/radio/delay_domain.h"

namespace gr::onebitmimo::core {

class ofdm_tracking_equalizer
{
public:
    explicit ofdm_tracking_equalizer(const ofdm_grid& grid) : d_delay_domain(grid) {}

    /// `x` has the known symbols, rotated by the users' phases. `y` begins with their response.
    void train(const subcarrier_matrix& y, const subcarrier_matrix& x);

    /// Sets `matched` and `soft` for the first rows of `y`.
    void equalize(const subcarrier_matrix& y, int64_t rows);

    delay_domain& delay_transform() { return d_delay_domain; }

    subcarrier_matrix channels;   ///< H^T, K x M.
    pdp_estimate profile{};       ///< The power delay profile of the estimate, before denoising.
    subcarrier_matrix matched;    ///< H^H y, OFDM symbols x K.
    subcarrier_matrix soft;       ///< z, OFDM symbols x K.
    subcarrier_matrix precisions; ///< 1 x K: the inverse variance of z's I and of its Q, 2 SINR.

private:
    delay_domain d_delay_domain;
    subcarrier_matrix d_gram, d_inverse, d_correlations, d_residual, d_filter, d_inverse_gains;
};

} // namespace gr::onebitmimo::core
