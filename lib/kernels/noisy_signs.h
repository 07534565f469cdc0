// SPDX-License-Identifier: GPL-3.0-or-later
// The signs of H x + n, for symbols on a grid, without computing most of H x or of n.
#pragma once

#include "kernels/bit_planes.h"
#include "kernels/channel_noise.h"

namespace gr::onebitmimo::kernels {

struct flat_channel {
    size_t antennas;
    size_t users;
    const float* h;         ///< Row-major, as I, Q, I, Q.
    const float* transpose; ///< The same for H^T.
    float largest_sum;      ///< Of |I| and |Q| over a row of H.
};

float largest_row_sum(const float* transpose, size_t antennas, size_t users);

/// Whether draw_signs() can serve. It cannot on the plain target, or with very little noise.
bool can_draw_signs(const flat_channel& channel, const level_grid& levels, float sigma);

struct plane_symbols {
    const float* values; ///< `rows` x users, as I, Q, I, Q.
    size_t rows;
    const uint8_t* planes; ///< From split_into_planes().
    size_t plane_stride;
};

/// Writes rows of packed signs. They are those of the product in floats with add_channel_noise(),
/// unless that sum is zero to within rounding. A row's result depends on that row alone.
void draw_signs(const flat_channel& channel, const level_grid& levels, const plane_symbols& x,
                const noise_field& noise, uint64_t first_row, uint8_t* out);

} // namespace gr::onebitmimo::kernels
