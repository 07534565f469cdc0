// SPDX-License-Identifier: GPL-3.0-or-later
// Philox4x64-10 (Salmon, Moraes, Dror and Shaw, 2011), a counter-based random number generator.
// Lanes run across consecutive counters.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

using philox_words = std::array<uint64_t, 4>;
using philox_key = std::array<uint64_t, 2>;

/// The block of one counter.
philox_words philox(philox_key key, philox_words counter);

/// Writes the blocks of `count` counters, whose first word goes up from that of `first`. `out`
/// needs no alignment.
void philox_blocks(philox_key key, philox_words first, size_t count, uint8_t* out);

} // namespace gr::onebitmimo::kernels
