// SPDX-License-Identifier: GPL-3.0-or-later
// Bit-interleaved coded modulation: how a user's rate-1/2 code word is punctured, interleaved,
// grouped into labels and scrambled to fill the D data vectors of a frame. It is a stored format:
// see docs/reference/sequences.md.
#pragma once

#include "core/frames/frame_contents.h"

namespace gr::onebitmimo::core {

class code_layout
{
public:
    /// Refuses a frame that is too short or too long for a code word.
    code_layout(const frame_contents& format, const std::string& code);

    /// Each code's name and rate.
    static std::vector<std::pair<std::string, double>> table();

    int64_t message_bits() const { return d_message_bits; }

    /// Writes a word of 2 message_bits() bits, one a byte, to its user's column of the T x K
    /// labels.
    void place(const uint8_t* word, int64_t user, uint8_t* labels) const;

    /// The inverse, from the frame's LLRs (T x K x bits) to those of the word. Punctured bits, and
    /// LLRs that are not finite, become 0.
    void gather(const float* llrs, int64_t user, float* word) const;

private:
    std::vector<uint8_t> scrambler_of(int64_t user) const;

    int64_t d_users;
    int d_bits;
    int64_t d_message_bits;
    /// For each bit that is sent, its index in the word, or -1 for padding.
    std::vector<int32_t> d_origins;
};

} // namespace gr::onebitmimo::core
