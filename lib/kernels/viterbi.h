// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi algorithm for a convolutional code of constraint length 7 and rate 1/2.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Writes the likeliest `steps` input bits, from any state to any, given two LLRs a step.
/// Bit 0 of a polynomial takes the newest input. Both must have bits 0 and 6 set.
void viterbi(std::array<unsigned, 2> polynomials, const float* llrs, size_t steps, uint8_t* bits);

} // namespace gr::onebitmimo::kernels
