// SPDX-License-Identifier: GPL-3.0-or-later
// Loops over rows of samples at the radio's rate. Lanes run across the antennas.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// out = the sum over i of weights[i] * row i. Rows are `width` long and follow each other.
void weighted_rows(const float* rows, const float* weights, size_t count, size_t width, float* out);

/// Running means for each of `width` columns, in arrays padded to a multiple of 16.
struct column_means {
    float* offset;    ///< Of the input.
    float* deviation; ///< Of |input - offset|.
    float* sign;      ///< Of the output's sign.
};

struct conditioning {
    size_t width;
    uint64_t first_row; ///< Counted from the start of the stream.
    float memory;       ///< Of the means, in rows.
    bool take_sign;
};

/// Subtracts each column's offset. A value that is zero before or after, or is not finite,
/// has no sign of its own: it gets a tiny size and a sign that is a hash of its position.
void condition(const conditioning& job, const column_means& means, const float* in, size_t rows,
               float* out);

} // namespace gr::onebitmimo::kernels
