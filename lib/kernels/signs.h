// SPDX-License-Identifier: GPL-3.0-or-later
// The 1-bit quantizer: packs the signs of samples into bits by SIMD comparisons, and unpacks them.
// Also converts 16-bit samples to floats, and recognizes samples that are already signs.
//
// Layout: a row of `width` values is ceil(width / 8) bytes. Value i is bit i % 8 of byte i / 8,
// which is set when the value is below zero. Spare bits are 0. A complex sample is two values, I
// and then Q. Unpacked arrays are rows x width.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Packs the signs of rows x width values. Zero, -0.0 and NaN count as positive.
void pack_signs(const float* in, size_t rows, size_t width, uint8_t* out);
void pack_signs(const int16_t* in, size_t rows, size_t width, uint8_t* out);

/// Converts `count` 16-bit values to floats with a full scale of 1: out = in / 32768.
void to_floats(const int16_t* in, size_t count, float* out);

/// Unpacks rows x width signs: -1 for a set bit, and otherwise +1.
void unpack_signs(const uint8_t* in, size_t rows, size_t width, float* out);

/// The same for a group of up to 16 antennas (1 <= width <= 32) out of longer rows, which are
/// `stride` bytes apart in `in`. `out` is rows x 32, padded with zeros.
void unpack_group(const uint8_t* in, size_t stride, size_t rows, size_t width, float* out);

/// Whether each of the `count` values is `magnitude` or its negative, as a 1-bit ADC's output is.
bool all_magnitudes_equal(const float* in, size_t count, float magnitude);

} // namespace gr::onebitmimo::kernels
