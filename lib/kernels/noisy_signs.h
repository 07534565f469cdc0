// SPDX-License-Identifier: GPL-3.0-or-later
// A flat-fading channel followed by 1-bit ADCs, for symbols from a constellation:
//
//     y[t] = sign(H x[t] + n[t]),   on I and Q separately
//
// H is M antennas x K users, and x has a row of K symbols for each time t. I and Q of the noise are
// n = sigma Phi^-1(u), for the normal CDF Phi and a uniform u from a counter-based generator, the
// noise_field. y has ceil(M / 4) bytes a row. Packed signs have two bits for each antenna, I and
// then Q, from the lowest bit of a byte on. A set bit is -1.
//
// Method: distributed arithmetic. I and Q of each symbol are sums of +-levels.weights[p], and "bit
// plane" p holds the signs of term p. Those bits index look-up tables, whose entries add up to s =
// H x in 16-bit fixed point. Comparing u with Phi(-s / sigma) then gives the sign without computing
// n. Only close comparisons are repeated in floats.
#pragma once

#include "kernels/bit_planes.h"
#include "kernels/channel_noise.h"

namespace gr::onebitmimo::kernels {

/// A view of H, in the forms that draw_signs() reads.
struct flat_channel {
    size_t antennas;
    size_t users;
    const float* h;         ///< M x K, row-major, as I, Q, I, Q.
    const float* transpose; ///< H^T, K x M, likewise.
    float largest_sum;      ///< From largest_row_sum().
};

/// Returns max over m of the sum over k of |Re H[m][k]| + |Im H[m][k]|, from H^T. It bounds H x,
/// and so sets the fixed-point scale.
float largest_row_sum(const float* transpose, size_t antennas, size_t users);

/// Whether draw_signs() may be called for noise with the standard deviation `sigma` in I and in Q.
/// It may not without SIMD instructions, nor at so high an SNR that 16 bits cannot resolve the
/// noise.
bool can_draw_signs(const flat_channel& channel, const level_grid& levels, float sigma);

/// The symbols x, both as floats and as bit planes.
struct plane_symbols {
    const float* values; ///< `rows` x K, as I, Q, I, Q.
    size_t rows;
    const uint8_t* planes; ///< The bits of `values`, from split_into_bit_planes().
    size_t plane_stride;   ///< The bytes from one plane to the next.
};

/// Writes x.rows rows of y to `out`. Row t gets the generator's noise for the counter first_row +
/// t. The signs equal those of a product in floats plus add_channel_noise(), unless that sum is
/// zero to within rounding. Each row of y depends only on its own row of x.
void draw_signs(const flat_channel& channel, const level_grid& levels, const plane_symbols& x,
                const noise_field& noise, uint64_t first_row, uint8_t* out);

} // namespace gr::onebitmimo::kernels
