// SPDX-License-Identifier: GPL-3.0-or-later
// Encodes a frame's header as six words of the biorthogonal (32, 6) code. The decoder takes each
// word's largest correlation with a row of the Hadamard matrix, which is maximum likelihood.
#include "core/radio/header_code.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int header_words = 6;
constexpr int chips_per_word = 32;

/// The first 32 words, one in each row. The other 32 are their negatives.
const fmatrix& hadamard_words()
{
    static const fmatrix words =
        fmatrix::NullaryExpr(chips_per_word, chips_per_word, [](int64_t word, int64_t index) {
            return __builtin_parityll(word & index) != 0 ? -1.0f : 1.0f;
        });
    return words;
}

/// Appends the check word, a multiplicative hash, to the 30 bits of the fields.
uint64_t with_check_word(uint64_t fields)
{
    return fields | (fields * 0x9E3779B1U % (uint64_t{ 1 } << 32U) >> 26U) << 30U;
}

} // namespace

frame_header frame_header::of(uint64_t number, bool test_data)
{
    // Pilots and test data depend on the whole number, and the header has only its low bits.
    require(number < numbers, "frame numbers on the air end at ", numbers - 1, ": start again");
    return { number, test_data, /*closing=*/false };
}

header_chips encode_header(const frame_header& header)
{
    const uint64_t bits = with_check_word(
        header.number % frame_header::numbers +
        frame_header::numbers * ((header.test_data ? 1 : 0) + (header.closing ? 2 : 0)));
    header_chips chips;
    for (int64_t i = 0; i < header_words; ++i) {
        const auto word = static_cast<int64_t>(bits >> (6 * i) & 63U);
        chips.segment<chips_per_word>(i * chips_per_word) =
            (word < chips_per_word ? 1.0f : -1.0f) * hadamard_words().row(word % chips_per_word);
    }
    return chips;
}

std::optional<frame_header> decode_header(const header_chips& chips)
{
    if (!chips.allFinite()) {
        return std::nullopt;
    }
    fmatrix scores(header_words, chips_per_word);
    multiply(chips.data(), header_words, hadamard_words(), scores.data(), chips_per_word);

    uint64_t bits = 0;
    float correlation = 0;
    for (int word = 0; word < header_words; ++word) {
        Eigen::Index best = 0;
        correlation += scores.row(word).cwiseAbs().maxCoeff(&best);
        bits |= static_cast<uint64_t>(best + (scores(word, best) < 0 ? 32 : 0)) << (6 * word);
    }
    // Divided by the chips' norm, the correlation is 5.8 +- 0.4 for noise, and 13.9 for a clean
    // header. A lower threshold decodes weaker headers, but leaves more false alarms to the 6 check
    // bits.
    constexpr int min_correlation = 8;
    if (!(correlation > min_correlation * chips.norm()) ||
        with_check_word(bits % (4 * frame_header::numbers)) != bits) {
        return std::nullopt;
    }
    return frame_header{ bits % frame_header::numbers, (bits & frame_header::numbers) != 0,
                         (bits & 2 * frame_header::numbers) != 0 };
}

double header_correlation(const header_chips& chips, const frame_header& header)
{
    const double norm = chips.norm();
    return norm > 0 ? chips.dot(encode_header(header)) / norm : 0;
}

// For n chips a c + noise of the variance v, the LLR is a (sum of chips (c1 - c2)) / v. With chips
// of unit norm and the larger correlation r, the estimates are a = r / n and v = (1 - r^2 / n) / n.
double header_llr(const header_chips& chips, const frame_header& first, const frame_header& second)
{
    constexpr double min_noise_share = 1e-6; // Keeps the LLR of a noiseless header finite.
    const double of_first = header_correlation(chips, first);
    const double of_second = header_correlation(chips, second);
    const double best = std::max({ of_first, of_second, 0.0 });
    const double noise_share = 1 - best * best / header_chips::SizeAtCompileTime;
    return best * (of_first - of_second) / std::max(noise_share, min_noise_share);
}

} // namespace gr::onebitmimo::core
