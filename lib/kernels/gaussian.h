// SPDX-License-Identifier: GPL-3.0-or-later
// Independent N(0, sigma^2) values, for everything but the channel's noise (channel_noise.h).
//
// Method: the Box-Muller transform, (x, y) = sigma sqrt(-2 ln u) (cos a, sin a). The uniform number
// u and the uniform angle a come from 16 xoshiro128++ generators that are seeded by hashing a key.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// The seed of one "row", which is an independent sequence of values. Equal seeds give equal
/// values, up to rounding, with every instruction set.
struct gaussian_row_key {
    std::array<uint32_t, 4> key;
    uint32_t row; ///< Below 2^28.
};

/// Values come in blocks of this many.
constexpr size_t gaussian_block = 32;

/// Writes the first `width` values of the row. `out` must be padded to whole blocks. The tails
/// reach 6.6 sigma.
void draw_gaussians(gaussian_row_key row_id, float sigma, size_t width, float* out);

} // namespace gr::onebitmimo::kernels
