// SPDX-License-Identifier: GPL-3.0-or-later
// Builds the preamble and the header that precede a frame's pilots on the air, and decodes the
// header. Together they are the frame's "lead". Symbol matrices have a column for each user.
//
// The header's 36 bits (30 of fields, 6 of check) form six words. Each word is sent as one of the
// 64 code words of the biorthogonal (32, 6) code, which is the first-order Reed-Muller code. The
// chips multiply I and Q of each user's scrambling mask. The decoder descrambles, adds the users,
// and takes the largest correlation with a row of the Hadamard matrix: maximum likelihood.
#include "core/radio/air_format.h"
#include "core/numerics/checks.h"

#include <algorithm>

namespace gr::onebitmimo::core {
namespace {

constexpr int header_words = 6;
constexpr int chips_per_word = 32;

float biorthogonal_chip(unsigned word, unsigned index)
{
    return ((word >> 5U) ^ __builtin_parity(word & index & 31U)) != 0 ? -1 : 1;
}

/// Appends the check word, a multiplicative hash, to the 30 bits of the fields.
uint64_t with_check_word(uint64_t fields)
{
    return fields | (fields * 0x9E3779B1U % (uint64_t{ 1 } << 32U) >> 26U) << 30U;
}

/// The scrambling mask depends on the whole format, so that a receiver with another one finds no
/// frame.
random_stream mask_stream(const frame_contents& format)
{
    const auto kinds = frame_contents::pilot_kinds();
    const uint64_t kind = std::find(kinds.begin(), kinds.end(), format.pilot_kind) - kinds.begin();
    // The pilot kind, the modulation, the waveform, the prefix, the DC null and the FFT size, as
    // bit fields.
    uint64_t draw = 8 * kind + format.modulation.bits();
    if (const auto& grid = format.grid) {
        draw += (grid->dft_spread ? 128 : 64) + (grid->prefix << 8U | grid->size << 32U);
        draw += grid->null_dc ? 1U << 31U : 0;
    }
    return { format.seed, purpose::header,
             static_cast<uint64_t>(format.pilots << 32U | format.data), draw };
}

} // namespace

frame_header frame_header::of(uint64_t number, bool test_data)
{
    // Pilots and test data depend on the whole number, and the header has only its low bits.
    require(number < numbers, "frame numbers on the air end at ", numbers - 1, ": start again");
    return { number, test_data, /*closing=*/false };
}

cmatrix random_qpsk(const random_stream& stream, int64_t rows, int64_t users)
{
    std::vector<uint8_t> labels(rows * users);
    stream.bytes(0, labels.size(), labels.data());
    cmatrix symbols(rows, users);
    constellation::named("qpsk").map(labels.data(), symbols.size(), symbols.data());
    return symbols;
}

// The preamble has 32 symbols for each group of 8 users, and at least 128.
air_format::air_format(std::shared_ptr<const frame_contents> contents)
    : d_contents(std::move(contents)),
      d_preamble(random_qpsk({ d_contents->seed, purpose::preamble, 0 },
                             std::max<int64_t>(128, (d_contents->users + 7) / 8 * 32),
                             d_contents->users)),
      d_header_mask(random_qpsk(mask_stream(*d_contents), header_symbols, d_contents->users))
{
}

cmatrix air_format::header(const frame_header& header) const
{
    const uint64_t bits = with_check_word(
        header.number % frame_header::numbers +
        frame_header::numbers * ((header.test_data ? 1 : 0) + (header.closing ? 2 : 0)));
    cmatrix symbols(header_symbols, d_preamble.cols());
    for (unsigned row = 0; row < header_symbols; ++row) {
        const unsigned word = bits >> (6 * (2 * row / chips_per_word)) & 63U;
        auto out = symbols.row(row);
        out.real() = d_header_mask.row(row).real() * biorthogonal_chip(word, 2 * row);
        out.imag() = d_header_mask.row(row).imag() * biorthogonal_chip(word, 2 * row + 1);
    }
    return symbols;
}

cmatrix air_format::lead(const frame_header& header) const
{
    cmatrix symbols(lead_symbols(), d_preamble.cols());
    symbols << d_preamble, this->header(header);
    return symbols;
}

cmatrix air_format::known(const frame_header& header) const
{
    cmatrix symbols(lead_symbols() + d_contents->pilots, d_contents->users);
    symbols.topRows(lead_symbols()) = lead(header);
    symbols.bottomRows(d_contents->pilots) = *d_contents->pilot_symbols(header.number);
    return symbols;
}

std::optional<frame_header> air_format::decode(const cmatrix& weighted) const
{
    static const fmatrix hadamard =
        fmatrix::NullaryExpr(chips_per_word, chips_per_word, [](int64_t word, int64_t index) {
            return biorthogonal_chip(word, index);
        });
    fmatrix chips(header_symbols, 2);
    chips.col(0) = weighted.real().cwiseProduct(d_header_mask.real()).rowwise().sum();
    chips.col(1) = weighted.imag().cwiseProduct(d_header_mask.imag()).rowwise().sum();
    if (!chips.allFinite()) {
        return std::nullopt;
    }
    fmatrix scores(header_words, chips_per_word);
    multiply(chips.data(), header_words, hadamard, scores.data(), chips_per_word);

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

} // namespace gr::onebitmimo::core
