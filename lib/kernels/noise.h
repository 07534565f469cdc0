// SPDX-License-Identifier: GPL-3.0-or-later
// Gaussian noise, alone or added to a signed sum of rows (the product H x for QPSK).
#pragma once

#include "kernels/scratch.h"

#include <array>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Names one row of random values. Equal names give equal values, up to rounding, on
/// every target.
struct noise_row {
    std::array<uint32_t, 4> key;
    uint32_t row; ///< Below 2^28.
};

/// Noise comes in blocks of this many values, so `out` needs room for whole blocks.
constexpr size_t noise_block = 32;

/// out += N(0, sigma^2). The tails reach 6.6 sigma.
void add_noise(noise_row name, float sigma, size_t width, float* out);

/// Beyond this, the table outgrows the cache and combine.h is faster.
constexpr size_t max_summed_rows = 60;

/// Partial sums of the rows of a matrix under every choice of signs, five rows a group.
struct row_sums {
    scratch<float> table;
    size_t groups = 0;
    size_t width = 0;  ///< A multiple of noise_block.
    size_t stride = 0; ///< From one entry to the next.
};

/// Tabulates `scale` times the rows of a `count` x `width` matrix.
void tabulate_row_sums(const float* rows, size_t stride, size_t count, size_t width, float scale,
                       row_sums& sums);

/// out = the sum over i of (bit i of `signs` ? -1 : +1) * row i, plus the noise of add_noise.
/// Reads one byte past the last that holds a sign.
void noisy_row_sum(const row_sums& sums, const uint8_t* signs, noise_row name, float sigma,
                   float* out);

} // namespace gr::onebitmimo::kernels
