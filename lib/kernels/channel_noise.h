// SPDX-License-Identifier: GPL-3.0-or-later
// Additive white Gaussian noise for the simulated channel:
//
//     y[row][m] = s[row][m] + n[row][m],   I and Q of n independent N(0, sigma^2)
//
// s is the noiseless sample of antenna m. Method: inverse transform sampling, n = sigma Phi^-1(u)
// for the normal CDF Phi. The uniform number u comes from a counter-based generator: a keyed hash
// of the row and the antenna. So any part of the noise can be drawn alone, and the first 16 bits of
// u nearly always decide the sign of s + n.
//
// Layout: a row is one time instant, with I, Q, I, Q of consecutive antennas. The arguments `row`
// and `first_row` are the generator's counter, so equal rows get equal noise.
#pragma once

#include "kernels/scratch.h"

#include <array>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Antennas are handled in blocks of this many.
constexpr size_t antenna_block = 16;

/// Signs are decided from s / sigma in 16-bit fixed point. At or below this sigma, floats are used
/// instead, since the quotient could overflow.
constexpr float min_fixed_point_sigma = 1e-30f;

/// The generator: the keys that define the noise of every row and antenna, and its level.
struct noise_field {
    std::array<uint64_t, 2> keys{}; ///< For the high and the low bits of u.
    scratch<uint32_t> antenna_keys; ///< All different, and padded to whole blocks.
    float sigma = 0;                ///< The standard deviation of I and of Q.
};

/// Sets up the generator for `antennas` antennas. `keys` are random words, of which the first three
/// are used.
void set_noise_field(noise_field& field, const std::array<uint64_t, 4>& keys, size_t antennas,
                     float sigma);

/// Adds one row's noise in place. `values` holds s for `count` antennas from antenna `first`, a
/// multiple of antenna_block, and must be padded to whole blocks. The tails reach 7 sigma.
void add_channel_noise(const noise_field& field, uint64_t row, size_t first, size_t count,
                       float* values);

/// out = in + n for the block of antennas from `first`. Both are rows x (2 antenna_block).
void add_noise_to_block(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                        const float* in, float* out);

/// Writes the signs of add_noise_to_block()'s result for the first `count` antennas of the block.
/// Rows of `in` are `in_stride` floats apart. A row of `out` has ceil(count / 4) bytes, and rows
/// are `stride` bytes apart. Packed signs have two bits for each antenna, I and then Q, from the
/// lowest bit of a byte on. A set bit is -1.
void draw_block_signs(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                      size_t count, const float* in, size_t in_stride, uint8_t* out, size_t stride);

} // namespace gr::onebitmimo::kernels
