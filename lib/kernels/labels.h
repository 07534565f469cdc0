// SPDX-License-Identifier: GPL-3.0-or-later
// Symbol mapping, hard decisions and error counting. A label is a byte that indexes a
// constellation. Arrays of symbols hold `count` complex values as I, Q, I, Q, and lanes run across
// the symbols.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// The QPSK decision: out = (I > 0) + 2 (Q > 0).
void qpsk_labels(const float* values, size_t count, uint8_t* out);

/// The decision for square QAM with side x side points that are 1 / scale apart: out = side
/// gray(level of Q) + gray(level of I), where levels count from the most negative, and gray() is
/// the binary-reflected Gray code. Ties and NaN go to the lower level.
void square_labels(const float* values, size_t count, int side, float scale, uint8_t* out);

/// Maps labels to symbols: out[i] = points[labels[i] % order]. `points` holds the constellation's
/// `order` symbols, and `order` is a power of two.
void map_labels(const uint8_t* labels, size_t count, const float* points, size_t order, float* out);

/// Counts symbol and bit errors between `a` and `b`, row-major matrices of rows x columns labels.
/// For each column c, adds the number of labels that differ to label_errors[c], and the number of
/// bits that differ to bit_errors[c].
void count_errors(const uint8_t* a, const uint8_t* b, size_t rows, size_t columns,
                  uint64_t* label_errors, uint64_t* bit_errors);

} // namespace gr::onebitmimo::kernels
