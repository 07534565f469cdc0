// SPDX-License-Identifier: GPL-3.0-or-later
// The channel's noise. Each value is the Gaussian quantile of a uniform number, which is a hash of
// its row and its antenna. So its first 16 bits nearly always tell the sign of signal plus noise.
#pragma once

#include "kernels/scratch.h"

#include <array>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Antennas are handled in blocks of this many.
constexpr size_t antenna_block = 16;

/// The 16-bit paths divide by sigma. At or below this value they are not used, lest that overflow.
constexpr float min_fixed_point_sigma = 1e-30f;

struct noise_field {
    std::array<uint64_t, 2> keys{};
    scratch<uint32_t> antenna_keys; ///< All different, and padded to whole blocks.
    float sigma = 0;                ///< Of I and of Q.
};

void set_noise_field(noise_field& field, const std::array<uint64_t, 4>& keys, size_t antennas,
                     float sigma);

/// Adds to I, Q, I, Q the noise of `count` antennas from `first`, which begins a block. `values`
/// needs room for whole blocks. The tails reach 7 sigma.
void add_channel_noise(const noise_field& field, uint64_t row, size_t first, size_t count,
                       float* values);

/// The same for rows that each hold one block of antennas.
void add_noise_to_block(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                        const float* in, float* out);

/// The packed signs of what that gives, for the first `count` antennas of the block.
void draw_block_signs(const noise_field& field, uint64_t first_row, size_t rows, size_t first,
                      size_t count, const float* in, uint8_t* out, size_t stride);

} // namespace gr::onebitmimo::kernels
