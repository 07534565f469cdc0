// SPDX-License-Identifier: GPL-3.0-or-later
// The known symbols of an OFDM frame on the air, which is
//     preamble | header | pilots | data | trailer
// The "lead" is the first two parts, and known() gives the first three. The preamble is d_pairs
// pairs of equal OFDM symbols. The header repeats the single-carrier one over the subcarriers,
// times the random phases d_cover. Matrices have a row for each subcarrier of each OFDM symbol, and
// a column for each user. All numbers here are fixed by the stored format: see
// docs/reference/air-format.md.
#include "core/radio/ofdm_air_format.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

/// The preamble and the trailer have at least this many distinct values for each user.
constexpr int64_t min_preamble_values = 48;

/// The OFDM symbols that it takes to hold `values` values for each user.
int64_t symbols_for(int64_t values, const ofdm_grid& grid)
{
    return (values - 1) / grid.subcarriers + 1;
}

} // namespace

ofdm_air_format::ofdm_air_format(std::shared_ptr<const frame_contents> contents)
    : d_single_carrier(std::move(contents)),
      d_ramp(static_cast<int64_t>(std::ceil(std::sqrt(2.0 * static_cast<double>(grid().size))))),
      d_pairs(symbols_for(min_preamble_values, grid()))
{
    const int64_t subcarriers = grid().subcarriers;
    const int64_t users = d_single_carrier.contents().users;
    const uint64_t seed = d_single_carrier.contents().seed;
    require(grid().size >= 16 && subcarriers >= 12, "fft_size=", grid().size,
            " with subcarriers=", subcarriers,
            " is too small to be found on the air: use at least 16 and 12");
    require(2 * grid().prefix <= grid().size, "prefix=", grid().prefix,
            " is too long on the air, where delays alias with the period fft_size: use at most ",
            grid().size / 2, ", or a larger fft_size");
    const cmatrix distinct =
        random_qpsk({ seed, purpose::preamble, 0, 1 }, d_pairs * subcarriers, users);
    d_preamble.resize(2 * distinct.rows(), users);
    for (int64_t symbol = 0; symbol < 2 * d_pairs; ++symbol) {
        d_preamble.middleRows(symbol * subcarriers, subcarriers) =
            distinct.middleRows(symbol / 2 * subcarriers, subcarriers);
    }
    d_cover = random_qpsk({ seed, purpose::preamble, 0, 2 },
                          symbols_for(air_format::header_symbols, grid()) * subcarriers, users) *
              std::polar(1.0f, static_cast<float>(-pi / 4));
}

cmatrix ofdm_air_format::repeated(const cmatrix& once) const
{
    cmatrix symbols = d_cover;
    for (int64_t row = 0; row < symbols.rows(); row += once.rows()) {
        const int64_t count = std::min(once.rows(), symbols.rows() - row);
        symbols.middleRows(row, count).array() *= once.topRows(count).array();
    }
    return symbols;
}

cmatrix ofdm_air_format::lead(const frame_header& header) const
{
    cmatrix symbols(lead_symbols() * grid().subcarriers, d_preamble.cols());
    symbols << d_preamble, repeated(d_single_carrier.header(header));
    return symbols;
}

cmatrix ofdm_air_format::known(const frame_headers& headers) const
{
    cmatrix symbols(known_symbols() * grid().subcarriers, d_preamble.cols());
    symbols << d_preamble, header(headers), *contents().pilot_symbols(headers.numbers());
    return symbols;
}

cmatrix ofdm_air_format::trailer(uint64_t number) const
{
    return random_qpsk({ contents().seed, purpose::preamble, number, 3 },
                       d_pairs * grid().subcarriers, contents().users);
}

cmatrix ofdm_air_format::trailer(const frame_headers& headers) const
{
    return headers.numbers().by_user([this](uint64_t number) { return trailer(number); });
}

fmatrix ofdm_air_format::descramble(const cmatrix& weighted) const
{
    cmatrix sums = cmatrix::Zero(air_format::header_symbols, weighted.cols());
    for (int64_t row = 0; row < weighted.rows(); row += sums.rows()) {
        const int64_t count = std::min(sums.rows(), weighted.rows() - row);
        sums.topRows(count) += weighted.middleRows(row, count)
                                   .cwiseProduct(d_cover.middleRows(row, count).conjugate());
    }
    return d_single_carrier.descramble(sums);
}

} // namespace gr::onebitmimo::core
