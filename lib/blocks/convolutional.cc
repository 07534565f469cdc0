// SPDX-License-Identifier: GPL-3.0-or-later
// Soft-decision Viterbi decoding of the tail-biting (133, 171) code, on a circularly extended word.
//
// An LLR is ln P(1) / P(0). The decoder adds a fixed random code word (d_offset_word), and removes
// its message afterwards, so that ties between paths favor no message.
#include "blocks/convolutional.h"
#include "kernels/viterbi.h"

#include <gnuradio/fec/cc_encoder.h>

#include <algorithm>
#include <array>
#include <functional>
#include <random>

namespace gr::onebitmimo::impl {
namespace {

/// 133 and 171 in octal, with their bits reversed as gr-fec wants them.
constexpr std::array<unsigned, 2> polynomials = { 109, 79 };

/// The word is extended circularly by this many message bits on either side, and decoded as a plain
/// sequence. That is a usual traceback depth at rate 3/4. More bits cost time; fewer add errors at
/// the ends of the word.
constexpr size_t wrap_bits = 96;

} // namespace

convolutional_code::convolutional_code(int64_t message_bits)
    : d_encoder(fec::code::cc_encoder::make(static_cast<int>(message_bits), /*k=*/7, /*rate=*/2,
                                            { polynomials[0], polynomials[1] }, /*start_state=*/0,
                                            CC_TAILBITING)),
      d_offset_message(message_bits),
      d_offset_word(2 * message_bits),
      d_decided(message_bits + 2 * wrap_bits),
      d_wrapped(2 * d_decided.size())
{
    std::mt19937 random; // NOLINT(cert-msc32-c,cert-msc51-cpp): every run must get the same bits.
    std::generate(d_offset_message.begin(), d_offset_message.end(), [&] { return random() % 2; });
    encode(d_offset_message.data(), d_offset_word.data());
}

void convolutional_code::encode(uint8_t* message, uint8_t* word)
{
    d_encoder->generic_work(message, word);
}

const uint8_t* convolutional_code::decode(const std::vector<float>& llrs)
{
    size_t from = (llrs.size() - 2 * wrap_bits % llrs.size()) % llrs.size();
    for (float& llr : d_wrapped) {
        llr = llrs[from] * static_cast<float>(1 - 2 * d_offset_word[from]);
        from = from + 1 < llrs.size() ? from + 1 : 0;
    }
    kernels::viterbi(polynomials, d_wrapped.data(), d_decided.size(), d_decided.data());
    uint8_t* message = &d_decided[wrap_bits];
    std::transform(d_offset_message.begin(), d_offset_message.end(), message, message,
                   std::bit_xor());
    return message;
}

} // namespace gr::onebitmimo::impl
