// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM demodulation of a receiver's input, in groups of antennas and symbols that share one FFT
// call.
//
// The body of an OFDM symbol is its samples after the cyclic prefix. Packed input holds one sign
// bit for each I and Q.
#include "core/ofdm/symbol_samples.h"
#include "kernels/signs.h"

namespace gr::onebitmimo::core {

int64_t body_group::max_symbols(int64_t antennas)
{
    int64_t symbols = 1;
    while (2 * symbols * antennas <= subcarrier_fft::group) {
        symbols *= 2;
    }
    return symbols;
}

std::vector<body_group> body_group::all(int64_t symbols, int64_t antennas)
{
    std::vector<body_group> groups;
    for (int64_t symbol = 0, step = max_symbols(antennas); symbol < symbols; symbol += step) {
        for_each_group(antennas, [&](int64_t first, int64_t count) {
            groups.push_back({ symbol, std::min(step, symbols - symbol), first, count });
        });
    }
    return groups;
}

void load_bodies(const observations& y, const ofdm_grid& grid, const body_group& group,
                 cmatrix& rows)
{
    const int64_t bytes = y.row_bytes();
    const auto body = [&](int64_t i) {
        return y.data + ((group.symbol + i) * grid.period() + grid.prefix) * bytes +
               item_bytes(group.antenna, y.packed);
    };
    if (!y.packed) {
        if (group.count() < subcarrier_fft::group) {
            as_reals(rows).setZero();
        }
        for (int64_t i = 0; i < group.symbols; ++i) {
            copy_rows(body(i), bytes, &rows(0, i * group.antennas),
                      item_bytes(rows.cols(), /*packed=*/false),
                      item_bytes(group.antennas, /*packed=*/false), grid.size);
        }
        return;
    }
    if (group.symbols == 1) {
        kernels::unpack_group(body(0), bytes, grid.size, 2 * group.count(), reals(rows.data()));
        return;
    }
    // Joins the symbols' rows, of one or two bytes each, into one word for each time.
    std::vector<uint32_t> words(grid.size);
    const uint32_t used = (1U << (2 * group.antennas)) - 1;
    for (int64_t i = 0; i < group.symbols; ++i) {
        const uint8_t* signs = body(i);
        const auto shift = static_cast<unsigned>(2 * i * group.antennas);
        for (int64_t t = 0; t < grid.size && bytes == 1; ++t) {
            words[t] |= (signs[t] & used) << shift;
        }
        for (int64_t t = 0; t < grid.size && bytes == 2; ++t) {
            words[t] |= ((signs[2 * t] | signs[2 * t + 1] << 8U) & used) << shift;
        }
    }
    kernels::unpack_group(reinterpret_cast<const uint8_t*>(words.data()), sizeof(uint32_t),
                          grid.size, 2 * group.count(), reals(rows.data()));
}

void bodies_to_subcarriers(const observations& y, int64_t first, int64_t antenna, ofdm_modem& modem,
                           subcarrier_matrix& out)
{
    const int64_t step = body_group::max_symbols(y.antennas);
    for (int64_t row = 0; row < out.rows(); row += step) {
        for_each_group(out.columns(), [&](int64_t column, int64_t count) {
            const body_group group{ first + row, std::min(step, out.rows() - row), antenna + column,
                                    count };
            load_bodies(y, modem.grid(), group, modem.transform().samples());
            modem.remove_cfo(group.antenna, group.count(), modem.sync_state().sign_biases);
            modem.transform().to_subcarriers(out, row, column, group.count());
        });
    }
}

cmatrix subcarriers_of(const observations& y, ofdm_modem& modem)
{
    const ofdm_grid& grid = modem.grid();
    cmatrix values(y.rows / grid.period() * grid.subcarriers, y.antennas);
    subcarrier_matrix subcarriers(grid.subcarriers, 1, y.antennas);
    for (int64_t symbol = 0; symbol < y.rows / grid.period(); ++symbol) {
        bodies_to_subcarriers(y, symbol, /*antenna=*/0, modem, subcarriers);
        subcarriers.write_row(0, &values(symbol * grid.subcarriers, 0));
    }
    return values;
}

observations with_finite_samples(const observations& y, cmatrix& buffer)
{
    // x * 0 is NaN if x is NaN or Inf, and else 0, so one vectorized sum tests all samples.
    if (y.packed ||
        (Eigen::Map<const Eigen::ArrayXf>(y.floats(), 2 * y.rows * y.antennas) * 0).sum() == 0) {
        return y;
    }
    buffer = y.samples();
    as_reals(buffer) = as_reals(buffer).array().isFinite().select(as_reals(buffer), 0);
    return observations::of(buffer);
}

} // namespace gr::onebitmimo::core
