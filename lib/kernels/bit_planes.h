// SPDX-License-Identifier: GPL-3.0-or-later
// Splits the I and Q of constellation points into bit planes:
//
//     value[i] = sum over p of (1 - 2 b[p][i]) weights[p],   b[p][i] in {0, 1}
//
// Every built-in constellation has this form, with up to three planes. A plane is the bits b[p] of
// all values. Method: successive approximation, from the largest weight down.
//
// Layout: b[p][i] is bit i % 8 of byte p plane_bytes(count) + i / 8.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// The levels that I or Q can take: all sums of +-weights[p].
struct level_grid {
    std::array<float, 3> weights; ///< Each is larger than the sum of those after it.
    size_t planes;                ///< How many of the weights are used.
};

/// The bytes of a plane of `count` values, padded so that whole words can be read.
constexpr size_t plane_bytes(size_t count) { return count / 8 + 16; }

/// Writes the bits b of `count` real `values` to `planes`, which has levels.planes x
/// plane_bytes(count) bytes. Stops at the first value that is not one of the levels, to within
/// 1e-6. Returns the number of values before it, and only their bits are valid.
size_t split_into_bit_planes(const level_grid& levels, const float* values, size_t count,
                             uint8_t* planes);

} // namespace gr::onebitmimo::kernels
