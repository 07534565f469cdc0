// SPDX-License-Identifier: GPL-3.0-or-later
// Maps each user's rate-1/2 code word to a frame's constellation labels, and LLRs back: puncturing
// by a periodic pattern, a Fisher-Yates interleaver, and a scrambler for each user. d_origins has,
// for each bit that is sent, its index in the code word, or -1 for padding.
#include "core/frames/code_layout.h"
#include "core/numerics/checks.h"
#include "core/numerics/random.h"

#include <algorithm>
#include <string_view>

namespace gr::onebitmimo::core {
namespace {

struct code_entry {
    const char* name;
    std::string_view pattern; ///< The puncturing pattern: 1 where a code bit is sent.

    int64_t inputs() const { return static_cast<int64_t>(pattern.size() / 2); }
    int64_t outputs() const { return std::count(pattern.begin(), pattern.end(), '1'); }
};

constexpr std::array code_entries = { code_entry{ "conv-1/2", "11" },
                                      code_entry{ "conv-2/3", "1110" },
                                      code_entry{ "conv-3/4", "111001" } };
// The lengths of a code word that the stored format allows.
constexpr int64_t min_frame_bits = 32;
constexpr int64_t max_frame_bits = 1 << 22;

} // namespace

std::vector<std::pair<std::string, double>> code_layout::table()
{
    std::vector<std::pair<std::string, double>> rates;
    rates.reserve(code_entries.size());
    for (const code_entry& entry : code_entries) {
        rates.emplace_back(entry.name, static_cast<double>(entry.inputs()) /
                                           static_cast<double>(entry.outputs()));
    }
    return rates;
}

code_layout::code_layout(const frame_contents& format, const std::string& code)
    : d_users(format.users), d_bits(format.modulation.bits())
{
    const code_entry& entry = find_entry("code", code, code_entries);
    format.modulation.require_points("a code");
    const int64_t sent = format.data * d_bits;
    require(sent >= min_frame_bits && sent <= max_frame_bits, "a code word has ", min_frame_bits,
            " to ", max_frame_bits, " bits, but data=", format.data, " with ",
            format.modulation.name(), " gives ", sent, ": use data from ",
            (min_frame_bits + d_bits - 1) / d_bits, " to ", max_frame_bits / d_bits);
    require_memory("a frame's LLRs", { sent, d_users, sizeof(float) });
    d_message_bits = sent / entry.outputs() * entry.inputs();
    for (int32_t i = 0; i < 2 * d_message_bits; ++i) {
        if (entry.pattern[i % entry.pattern.size()] == '1') {
            d_origins.push_back(i);
        }
    }
    d_origins.resize(sent, -1);
    const random_stream shuffle{ 0, purpose::interleaver, 0 };
    for (int64_t i = sent - 1; i > 0; --i) {
        std::swap(d_origins[i], d_origins[shuffle.block(i)[0] % (i + 1)]);
    }
}

std::vector<uint8_t> code_layout::scrambler_of(int64_t user) const
{
    std::vector<uint8_t> masks(d_origins.size() / d_bits);
    random_stream{ 0, purpose::scrambler, static_cast<uint64_t>(user) }.bytes(0, masks.size(),
                                                                              masks.data());
    return masks;
}

void code_layout::place(const uint8_t* word, int64_t user, uint8_t* labels) const
{
    auto origin = d_origins.begin();
    labels += user;
    for (const uint8_t mask : scrambler_of(user)) {
        unsigned label = 0;
        for (int bit = 0; bit < d_bits; ++bit, ++origin) {
            label = 2 * label + (*origin < 0 ? 0 : word[*origin]);
        }
        *labels = static_cast<uint8_t>((label ^ mask) % (1U << d_bits));
        labels += d_users;
    }
}

void code_layout::gather(const float* llrs, int64_t user, float* word) const
{
    std::fill_n(word, 2 * d_message_bits, 0.0f);
    auto origin = d_origins.begin();
    llrs += user * d_bits;
    for (const uint8_t mask : scrambler_of(user)) {
        for (int bit = 0; bit < d_bits; ++bit, ++origin) {
            if (*origin >= 0 && std::isfinite(llrs[bit])) {
                word[*origin] = (mask >> (d_bits - 1 - bit)) % 2 == 0 ? llrs[bit] : -llrs[bit];
            }
        }
        llrs += d_users * d_bits;
    }
}

} // namespace gr::onebitmimo::core
