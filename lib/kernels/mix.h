// SPDX-License-Identifier: GPL-3.0-or-later
// A linear combination of two or three arrays, with real weights for each column:
//
//     out[t][c] = sum over i of terms[i].weights[c] terms[i].rows[t][c]
//
// Layout: each array is row-major, rows x group_floats (32). Such a "group" holds I, Q, I, Q of 16
// signals, with a row for each time t. SIMD lanes run across the columns.
#pragma once

#include "kernels/fft.h"

#include <initializer_list>

namespace gr::onebitmimo::kernels {

/// One term of the sum.
struct weighted_group {
    const float* rows;    ///< The array.
    const float* weights; ///< One for each column.
};

/// Writes the sum of the two or three `terms`. `out` may be the array of one of them.
void mix_groups(std::initializer_list<weighted_group> terms, size_t rows, float* out);

} // namespace gr::onebitmimo::kernels
