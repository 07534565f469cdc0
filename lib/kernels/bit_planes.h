// SPDX-License-Identifier: GPL-3.0-or-later
// Symbols whose I and Q are sums of a few weights, each with a sign. All our constellations are.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

struct level_grid {
    std::array<float, 3> weights; ///< Each is larger than the sum of those after it.
    size_t planes;                ///< How many there are.
};

/// The bytes that a plane of `count` values needs, with room to read whole words.
constexpr size_t plane_bytes(size_t count) { return count / 8 + 16; }

/// Returns how many of the leading values lie on the grid. For those, bit i of plane p is set if
/// value i has minus weight p. The planes follow each other in `planes`.
size_t split_into_bit_planes(const level_grid& levels, const float* values, size_t count,
                             uint8_t* planes);

} // namespace gr::onebitmimo::kernels
