// SPDX-License-Identifier: GPL-3.0-or-later
// Builds the preamble and the header that precede a frame's pilots on the air. Together they are
// the frame's "lead". Symbol matrices have a column for each user. The header's chips multiply I
// and Q of each user's scrambling mask, which lets a receiver tell the users' headers apart.
#include "core/radio/air_format.h"
#include "core/numerics/checks.h"

#include <algorithm>

namespace gr::onebitmimo::core {
namespace {

/// The chips that go on I, and those that go on Q.
auto in_phase() { return Eigen::seqN(0, air_format::header_symbols, 2); }
auto quadrature() { return Eigen::seqN(1, air_format::header_symbols, 2); }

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
    d_contents->modulation.require_points("a radio's phase tracking");
    require(
        d_contents->pilot_boost_db == 0, "pilot_boost_db=", d_contents->pilot_boost_db,
        " is not part of the frame on the air: use 0, or give the scaled pilots as pilot_symbols");
    require(
        !d_contents->dependence().overall, "pilot_symbols has rank below its ", d_contents->users,
        " users, so a radio's receiver cannot tell them apart: use linearly independent columns");
}

cmatrix air_format::scramble(const fmatrix& chips) const
{
    cmatrix symbols(header_symbols, chips.rows());
    symbols.real() =
        d_header_mask.real().cwiseProduct(chips(Eigen::indexing::all, in_phase()).transpose());
    symbols.imag() =
        d_header_mask.imag().cwiseProduct(chips(Eigen::indexing::all, quadrature()).transpose());
    return symbols;
}

fmatrix air_format::descramble(const cmatrix& weighted) const
{
    fmatrix chips(weighted.cols(), 2 * header_symbols);
    chips(Eigen::indexing::all, in_phase()) =
        weighted.real().cwiseProduct(d_header_mask.real()).transpose();
    chips(Eigen::indexing::all, quadrature()) =
        weighted.imag().cwiseProduct(d_header_mask.imag()).transpose();
    return chips;
}

cmatrix air_format::header(const frame_header& header) const
{
    return scramble(encode_header(header).replicate(d_preamble.cols(), 1));
}

cmatrix air_format::header(const frame_headers& headers) const
{
    fmatrix chips(headers.users(), 2 * header_symbols);
    for (int64_t k = 0; k < chips.rows(); ++k) {
        chips.row(k) = encode_header(headers.of(k));
    }
    return scramble(chips);
}

cmatrix air_format::lead(const frame_header& header) const
{
    cmatrix symbols(lead_symbols(), d_preamble.cols());
    symbols << d_preamble, this->header(header);
    return symbols;
}

cmatrix air_format::known(const frame_headers& headers) const
{
    cmatrix symbols(lead_symbols() + d_contents->pilots, d_contents->users);
    symbols.topRows(lead_symbols()) << d_preamble, header(headers);
    symbols.bottomRows(d_contents->pilots) = *d_contents->pilot_symbols(headers.numbers());
    return symbols;
}

} // namespace gr::onebitmimo::core
