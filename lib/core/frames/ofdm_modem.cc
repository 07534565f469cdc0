// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM modulation: data goes to the subcarriers, through a DFT if the waveform is DFT-spread
// (d_spreading), and from there to samples by an inverse FFT (d_transform) and a cyclic prefix. For
// receivers, it also removes the carrier frequency offset (CFO) that the users share, and DC
// `offsets`.
//
// A `row` of a subcarrier_matrix is an OFDM symbol, and a column is a user or an antenna. The
// transforms run on groups of columns, which fill the SIMD lanes.
#include "core/frames/ofdm_modem.h"

#include <utility>

namespace gr::onebitmimo::core {

ofdm_modem::ofdm_modem(const ofdm_grid& grid)
    : d_grid(grid), d_transform(grid.transform()), d_rotator(grid)
{
    if (grid.dft_spread) {
        d_spreading.emplace(grid.subcarriers, grid.subcarriers);
    }
}

void ofdm_modem::set_sync_state(const ofdm_sync_state& state)
{
    d_rotator.set_sync_state(state);
    d_cfo_phasors.resize(state.empty() ? 0 : d_grid.size);
    const cdouble step = std::polar(1.0, double{ state.common_cfo });
    cdouble phasor = 1;
    for (cfloat& value : d_cfo_phasors) {
        value = cfloat(std::exchange(phasor, phasor * step));
    }
}

void ofdm_modem::remove_cfo(int64_t first, int64_t count, const Eigen::ArrayXf& offsets,
                            bool inverse)
{
    if (d_cfo_phasors.empty()) {
        return;
    }
    std::array<float, kernels::group_floats> group_offsets{};
    for (int64_t i = 0; i < 2 * count && offsets.size() > 0; ++i) {
        group_offsets.at(i) = offsets((2 * first + i) % offsets.size());
    }
    kernels::rotate_rows(d_transform.job(count), d_cfo_phasors.data(), group_offsets.data(),
                         !inverse);
}

void ofdm_modem::data_to_subcarriers(const cfloat* symbols, subcarrier_matrix& out, int64_t row)
{
    if (!d_spreading) {
        out.read_row(row, symbols);
        return;
    }
    for_each_group(out.columns(), [&](int64_t first, int64_t count) {
        d_spreading->load(symbols + first, out.columns(), count, d_grid.subcarriers);
        d_spreading->to_subcarriers(out, row, first, count);
    });
}

void ofdm_modem::subcarriers_to_data(const subcarrier_matrix& in, int64_t row, cfloat* symbols)
{
    if (!d_spreading) {
        in.write_row(row, symbols);
        return;
    }
    for_each_group(in.columns(), [&](int64_t first, int64_t count) {
        d_spreading->to_samples(in, row, first, count);
        d_spreading->store(symbols + first, in.columns(), count, 0, d_grid.subcarriers);
    });
}

void ofdm_modem::derotate_and_despread(cmatrix& values)
{
    d_subcarriers.resize(d_grid.subcarriers, 1, values.cols());
    for (int64_t row = 0; row < values.rows(); row += d_grid.subcarriers) {
        d_subcarriers.read_row(0, &values(row, 0));
        rotate(d_subcarriers, row / d_grid.subcarriers, /*inverse=*/true);
        subcarriers_to_data(d_subcarriers, 0, &values(row, 0));
    }
}

void ofdm_modem::subcarriers_to_samples(const subcarrier_matrix& in, int64_t row, cfloat* samples)
{
    const int64_t columns = in.columns();
    for_each_group(columns, [&](int64_t first, int64_t count) {
        d_transform.to_samples(in, row, first, count);
        d_transform.store(samples + d_grid.prefix * columns + first, columns, count, 0,
                          d_grid.size);
    });
    std::copy_n(samples + d_grid.size * columns, d_grid.prefix * columns, samples);
}

void ofdm_modem::modulate(const cfloat* symbols, int64_t columns, bool is_data, cfloat* samples)
{
    d_subcarriers.resize(d_grid.subcarriers, 1, columns);
    if (is_data) {
        data_to_subcarriers(symbols, d_subcarriers, 0);
    } else {
        d_subcarriers.read_row(0, symbols);
    }
    subcarriers_to_samples(d_subcarriers, 0, samples);
}

} // namespace gr::onebitmimo::core
