// SPDX-License-Identifier: GPL-3.0-or-later
// Counter-based random numbers: each value is a function of (seed, purpose, frame, position), so
// any frame can be made alone. The bytes for pilots and data are a stored format: see
// docs/reference/sequences.md.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::core {

/// Gives each use an independent sequence. Never renumber.
enum class purpose : uint64_t {
    data = 1,
    pilots = 2,
    fading = 3,
    noise = 4,
    geometry = 5,
    dither = 6,
    monte_carlo = 7,
    preamble = 8,
    header = 9,
    message = 11, // 10 is the DC offset of the radio channel.
    interleaver = 12,
    scrambler = 13 // 14 is the phase noise of the radio channel.
};

struct random_stream {
    uint64_t seed;
    purpose use;
    uint64_t frame;
    uint64_t draw = 0; ///< Tells several sequences of one use and frame apart.

    /// Philox4x64-10 with key (seed, use) and counter (index, frame, draw, 0).
    std::array<uint64_t, 4> block(uint64_t index) const;

    /// Bytes `first` onward of the blocks, each word least significant byte first.
    void bytes(uint64_t first, size_t count, uint8_t* out) const;

    /// Uniform on (0, 1).
    double uniform(uint64_t index) const;

    /// Writes `count` values of N(0, sigma^2). Each `row` is an independent sequence.
    void gaussians(uint64_t row, float sigma, size_t count, float* out) const;
};

} // namespace gr::onebitmimo::core
