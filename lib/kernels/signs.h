// SPDX-License-Identifier: GPL-3.0-or-later
// The 1-bit quantizer and its packed format, by vector comparisons and their mask bits.
//
// Layout: a row of `width` values is ceil(width / 8) bytes. Value i is bit i % 8 of byte i / 8,
// which is set when the value is below zero. Spare bits are 0. A complex sample is two values, I
// and then Q. Unpacked arrays are rows x width.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Zero, -0.0 and NaN count as positive.
void pack_signs(const float* in, size_t rows, size_t width, uint8_t* out);
void pack_signs(const int16_t* in, size_t rows, size_t width, uint8_t* out);

/// out = in / 32768
void to_floats(const int16_t* in, size_t count, float* out);

/// Writes +1 or -1 for each bit.
void unpack_signs(const uint8_t* in, size_t rows, size_t width, float* out);

/// The same for width <= 32, into rows of 32 floats that are padded with zeros. The rows of `in`
/// are `stride` bytes apart.
void unpack_group(const uint8_t* in, size_t stride, size_t rows, size_t width, float* out);

/// Whether every value is `magnitude` or its negative.
bool all_magnitudes_equal(const float* in, size_t count, float magnitude);

} // namespace gr::onebitmimo::kernels
