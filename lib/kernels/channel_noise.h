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
// Layout: a row is one time instant, with I, Q, I, Q of consecutive antennas.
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

/// s for some rows and antennas.
struct noiseless_rows {
    const float* values; ///< Each row is padded to whole blocks.
    size_t stride;       ///< The floats from one row to the next.
    uint64_t first_row;  ///< The generator's counter for the first row: equal rows get equal noise.
    size_t rows;
    size_t first_antenna; ///< A multiple of antenna_block.
    size_t antennas;
};

/// Writes s + n, without padding, in rows that are `stride` floats apart. The tails reach 7 sigma.
void add_channel_noise(const noise_field& field, const noiseless_rows& s, float* out,
                       size_t stride);

/// Writes the signs of that sum, in rows that are `stride` bytes apart. Packed signs have two bits
/// for each antenna, I and then Q, from the lowest bit of a byte on. A set bit is -1.
void draw_noisy_signs(const noise_field& field, const noiseless_rows& s, uint8_t* out,
                      size_t stride);

} // namespace gr::onebitmimo::kernels
