// SPDX-License-Identifier: GPL-3.0-or-later
// The tail-biting convolutional code of constraint length 7 and rate 1/2, with the generators 133
// and 171 in octal. GNU Radio's gr-fec encodes it. The decoder is a soft-decision Viterbi decoder
// in floats, since gr-fec's has 8-bit metrics, which fail on LLRs of very different magnitudes.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::fec {
class generic_encoder;
} // namespace gr::fec

namespace gr::onebitmimo::impl {

class convolutional_code
{
public:
    explicit convolutional_code(int64_t message_bits);

    /// `word` gets twice as many bits as `message` has, one a byte.
    void encode(uint8_t* message, uint8_t* word);

    /// The message bits for a word's LLRs, ln P(1) / P(0). They are valid until the next call.
    const uint8_t* decode(const std::vector<float>& llrs);

private:
    std::shared_ptr<fec::generic_encoder> d_encoder;
    /// The decoder adds this random code word, and removes its message afterwards. So ties between
    /// paths do not favor any message, such as all zeros.
    std::vector<uint8_t> d_offset_message, d_offset_word;
    std::vector<uint8_t> d_decided;
    std::vector<float> d_wrapped;
};

} // namespace gr::onebitmimo::impl
