// SPDX-License-Identifier: GPL-3.0-or-later
// Random values as a function of (seed, purpose, frame, position).
// The bytes for pilots and data are a stored format: see docs/model.md.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::core {

/// Keeps the sequences of different blocks apart. Never renumber.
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
    message = 11, // The radio channel's DC has 10.
    interleaver = 12,
    scrambler = 13 // The radio channel's phase noise has 14.
};

struct random_stream {
    uint64_t seed;
    purpose use;
    uint64_t frame;
    uint64_t draw = 0; ///< Tells apart several sequences within a frame.

    /// Philox4x64-10 with key (seed, use) and counter (index, frame, draw, 0).
    std::array<uint64_t, 4> block(uint64_t index) const;

    /// Bytes `first` onward of the blocks, each word least significant byte first.
    void bytes(uint64_t first, size_t count, uint8_t* out) const;

    /// Uniform on (0, 1).
    double uniform(uint64_t index) const;

    /// Fills `out` with N(0, sigma^2).
    void gaussians(uint64_t row, float sigma, size_t count, float* out) const;
};

} // namespace gr::onebitmimo::core
