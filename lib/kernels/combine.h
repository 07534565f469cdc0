// SPDX-License-Identifier: GPL-3.0-or-later
// The product of packed signs and a real matrix, by table look-up in registers.
#pragma once

#include "kernels/scratch.h"

#include <cstdint>

namespace gr::onebitmimo::kernels {

struct sign_weights {
    scratch<float> table;
    size_t inputs = 0;
    size_t outputs = 0;
};

/// Prepares a row-major `inputs` x `outputs` matrix.
void tabulate_weights(const float* matrix, size_t inputs, size_t outputs, sign_weights& weights);

/// out (rows x outputs) = signs (rows x inputs, packed as in signs.h) times the matrix.
/// A row's result does not depend on the other rows of the call.
void combine_signs(const sign_weights& weights, const uint8_t* signs, size_t rows, float* out);

} // namespace gr::onebitmimo::kernels
