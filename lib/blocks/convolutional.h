// SPDX-License-Identifier: GPL-3.0-or-later
// The tail-biting code of constraint length 7 and rate 1/2. GNU Radio's gr-fec encodes it.
// Its decoder has 8-bit metrics, which lose words whose LLRs differ much in size.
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

    /// From the LLRs of a word. The result is valid until the next call.
    const uint8_t* decode(const std::vector<float>& llrs);

private:
    std::shared_ptr<fec::generic_encoder> d_encoder;
    /// The decoder adds this random word to each one, so that ties favour no message.
    std::vector<uint8_t> d_offset_message, d_offset_word;
    std::vector<uint8_t> d_decided;
    std::vector<float> d_wrapped;
};

} // namespace gr::onebitmimo::impl
