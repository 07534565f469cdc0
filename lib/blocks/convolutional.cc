// SPDX-License-Identifier: GPL-3.0-or-later
// Soft-decision Viterbi decoding of the tail-biting (133, 171) code, on a circularly extended word.
//
// An LLR is ln P(1) / P(0). The decoder adds a fixed random code word (d_offset_word), and removes
// its message afterwards, so that ties between paths favor no message.
#include "blocks/convolutional.h"

#include <gnuradio/fec/cc_encoder.h>

#include <algorithm>
#include <array>
#include <bitset>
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

/// The Viterbi algorithm over 64 states, from any state to any, with two LLRs for each of the
/// `bits`. A path costs the sum of |LLR| over the code bits that contradict their LLR's sign. So a
/// word without errors costs exactly 0, however much its LLRs differ in magnitude.
void viterbi(const std::vector<float>& llrs, std::vector<uint8_t>& bits)
{
    // Butterfly i leads from the states i and i + 32 to the states 2 i and 2 i + 1.
    constexpr size_t butterflies = 32;
    // Steps between subtractions of the lowest cost. More save time, but lose precision.
    constexpr size_t normalization_period = 16;
    constexpr float max_llr_magnitude = 1e36f; // The costs of one such period stay finite.
    // differs[j][b][i] is 1 where code bit j from state i to state 2 i is not b.
    std::array<std::array<std::array<float, butterflies>, 2>, 2> differs{};
    for (size_t i = 0; i < butterflies; ++i) {
        for (size_t j = 0; j < 2; ++j) {
            differs[j][1 - std::bitset<7>(2 * i & polynomials[j]).count() % 2][i] = 1;
        }
    }
    std::array<float, 2 * butterflies> costs{};
    // Bit b is set where the survivor into state 2 i + b comes from state i + 32.
    std::vector<std::array<uint8_t, butterflies>> survivors(bits.size());
    for (size_t step = 0; step < bits.size(); ++step) {
        if (step % normalization_period == 0) {
            const float min_cost = *std::min_element(costs.begin(), costs.end());
            std::for_each(costs.begin(), costs.end(), [=](float& cost) { cost -= min_cost; });
        }
        const float first = std::min(std::abs(llrs[2 * step]), max_llr_magnitude);
        const float second = std::min(std::abs(llrs[2 * step + 1]), max_llr_magnitude);
        const auto& first_differs = differs[0][llrs[2 * step] > 0 ? 1 : 0];
        const auto& second_differs = differs[1][llrs[2 * step + 1] > 0 ? 1 : 0];
        const auto before = costs;
        // As wide as a cost, so that the loop vectorizes well.
        std::array<int32_t, butterflies> choices{};
        for (size_t i = 0; i < butterflies; ++i) {
            const float straight = first * first_differs[i] + second * second_differs[i];
            const float crossed = (first + second) - straight;
            const float low = before[i];
            const float high = before[butterflies + i];
            choices[i] = (high + crossed < low + straight ? 1 : 0) +
                         (high + straight < low + crossed ? 2 : 0);
            costs[2 * i] = std::min(low + straight, high + crossed);
            costs[2 * i + 1] = std::min(low + crossed, high + straight);
        }
        std::copy(choices.begin(), choices.end(), survivors[step].begin());
    }
    size_t state = std::min_element(costs.begin(), costs.end()) - costs.begin();
    for (size_t step = bits.size(); step-- > 0;) {
        bits[step] = state % 2;
        state = state / 2 + butterflies * ((survivors[step][state / 2] >> (state % 2)) % 2);
    }
}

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
    viterbi(d_wrapped, d_decided);
    uint8_t* message = &d_decided[wrap_bits];
    std::transform(d_offset_message.begin(), d_offset_message.end(), message, message,
                   std::bit_xor());
    return message;
}

} // namespace gr::onebitmimo::impl
