// SPDX-License-Identifier: GPL-3.0-or-later
// The Viterbi algorithm for a convolutional code of rate 1/2 with 64 states, on soft decisions.
//
// A path costs the sum of |LLR| over the code bits that contradict their LLR's sign. So a word
// without errors costs exactly 0, however much its LLRs differ in magnitude. Butterfly i leads from
// the states i and i + 32 to the states 2 i and 2 i + 1, and lanes run across the butterflies.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

/// Writes the `count` message bits of the best path from any state to any, one a byte. `llrs` has
/// two finite values of ln P(1) / P(0) for each. Bit 0 of a polynomial is for the newest message
/// bit, and both must have their bits 0 and 6 set. Of equal paths, the one from the lower state
/// survives.
void viterbi(const std::array<unsigned, 2>& polynomials, const float* llrs, size_t count,
             uint8_t* bits);

} // namespace gr::onebitmimo::kernels
