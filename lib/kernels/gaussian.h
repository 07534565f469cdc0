// SPDX-License-Identifier: GPL-3.0-or-later
// Gaussian values, for all but the channel's noise.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Names one row of random values. Equal names give equal values, up to rounding, on
/// every target.
struct gaussian_row_key {
    std::array<uint32_t, 4> key;
    uint32_t row; ///< Below 2^28.
};

/// Noise comes in blocks of this many values, so `out` needs room for whole blocks.
constexpr size_t gaussian_block = 32;

/// out = N(0, sigma^2). The tails reach 6.6 sigma.
void draw_gaussians(gaussian_row_key row_id, float sigma, size_t width, float* out);

} // namespace gr::onebitmimo::kernels
