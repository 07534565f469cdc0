// SPDX-License-Identifier: GPL-3.0-or-later
// A linear combination of two or three arrays, with real weights for each column:
//
//     out[t][c] = sum over i of terms[i].weights[c] terms[i].rows[t][c]
//
// Layout: each array is rows x group_floats, as in fft.h. Lanes run across the columns.
#pragma once

#include "kernels/fft.h"

#include <initializer_list>

namespace gr::onebitmimo::kernels {

struct weighted_group {
    const float* rows;
    const float* weights; ///< group_floats values.
};

/// `out` may be the array of one of the terms.
void mix_groups(std::initializer_list<weighted_group> terms, size_t rows, float* out);

} // namespace gr::onebitmimo::kernels
