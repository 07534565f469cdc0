// SPDX-License-Identifier: GPL-3.0-or-later
// A flat-fading channel followed by 1-bit ADCs, for symbols from a constellation:
//
//     y[t] = sign(H x[t] + n[t]),   on I and Q separately
//
// H is M antennas x K users, x is rows x K, and n is the noise of channel_noise.h. y has ceil(M /
// 4) bytes a row, packed as in signs.h. Most of H x and of n is never computed in floats: see
// noisy_signs.cc for the method.
#pragma once

#include "kernels/bit_planes.h"
#include "kernels/channel_noise.h"

namespace gr::onebitmimo::kernels {

struct flat_channel {
    size_t antennas;
    size_t users;
    const float* h;         ///< M x K, row-major, as I, Q, I, Q.
    const float* transpose; ///< H^T, K x M, likewise.
    float largest_sum;      ///< From largest_row_sum().
};

/// max over m of the sum over k of |Re H[m][k]| + |Im H[m][k]|, which bounds H x.
float largest_row_sum(const float* transpose, size_t antennas, size_t users);

/// Whether draw_signs() may be called. Not on the scalar target, nor at so high an SNR that 16 bits
/// cannot resolve the noise.
bool can_draw_signs(const flat_channel& channel, const level_grid& levels, float sigma);

struct plane_symbols {
    const float* values; ///< `rows` x K, as I, Q, I, Q.
    size_t rows;
    const uint8_t* planes; ///< From split_into_bit_planes().
    size_t plane_stride;   ///< In bytes.
};

/// Writes y for the noise rows from `first_row`. The signs equal those of a product in floats plus
/// add_channel_noise(), unless that sum is zero to within rounding. Each row of y depends only on
/// its own row of x.
void draw_signs(const flat_channel& channel, const level_grid& levels, const plane_symbols& x,
                const noise_field& noise, uint64_t first_row, uint8_t* out);

} // namespace gr::onebitmimo::kernels
