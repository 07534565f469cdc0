// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM demodulation of a receiver's input, in groups of antennas that share one FFT call.
//
// The body of an OFDM symbol is its samples after the cyclic prefix. Packed input holds one sign
// bit for each I and Q.
#include "core/ofdm/symbol_samples.h"
#include "kernels/signs.h"

namespace gr::onebitmimo::core {

void load_body(const observations& y, const ofdm_grid& grid, int64_t symbol, int64_t first,
               cmatrix& rows)
{
    constexpr int64_t group = subcarrier_fft::group;
    const int64_t count = std::min(group, y.antennas - first);
    const uint8_t* body = y.data + (symbol * grid.period() + grid.prefix) * y.row_bytes() +
                          item_bytes(first, y.packed);
    if (y.packed) {
        kernels::unpack_group(body, y.row_bytes(), grid.size, 2 * count, reals(rows.data()));
        return;
    }
    copy_rows(body, y.row_bytes(), rows.data(), item_bytes(group, /*packed=*/false),
              item_bytes(count, /*packed=*/false), grid.size);
    if (count < group) {
        rows.rightCols(group - count).setZero();
    }
}

void body_to_subcarriers(const observations& y, int64_t symbol, ofdm_modem& modem,
                         subcarrier_matrix& out, int64_t row)
{
    for_each_group(y.antennas, [&](int64_t first, int64_t count) {
        load_body(y, modem.grid(), symbol, first, modem.transform().samples());
        modem.remove_cfo(first, count, modem.sync_state().sign_biases);
        modem.transform().to_subcarriers(out, row, first, count);
    });
}

cmatrix subcarriers_of(const observations& y, ofdm_modem& modem)
{
    const ofdm_grid& grid = modem.grid();
    cmatrix values(y.rows / grid.period() * grid.subcarriers, y.antennas);
    subcarrier_matrix subcarriers(grid.subcarriers, 1, y.antennas);
    for (int64_t symbol = 0; symbol < y.rows / grid.period(); ++symbol) {
        body_to_subcarriers(y, symbol, modem, subcarriers, 0);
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
