// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/ofdm_sync_state.h"

namespace gr::onebitmimo::core {

/// Turns OFDM symbols from one form into another. Symbols and samples have a column for each user
/// or antenna. Subcarriers are one row of a subcarrier_matrix.
class ofdm_modem
{
public:
    explicit ofdm_modem(const ofdm_grid& grid);

    const ofdm_grid& grid() const { return d_grid; }
    subcarrier_fft& transform() { return d_transform; }

    /// From now on, the next two functions heed this carrier.
    void set_sync_state(const ofdm_sync_state& state);
    const ofdm_sync_state& sync_state() const { return d_rotator.sync_state(); }
    /// As in subcarrier_rotator.
    void rotate(subcarrier_matrix& subcarriers, int64_t first, bool inverse)
    {
        d_rotator.rotate(subcarriers, first, inverse);
    }
    void add_phase(int64_t symbol, int64_t user, float phase)
    {
        d_rotator.add_phase(symbol, user, phase);
    }
    /// Takes `offsets` and the common frequency out of the transform's samples, which are those of
    /// `count` antennas from `first`; or puts them back. Offsets are for I and Q, and may be empty.
    void remove_cfo(int64_t first, int64_t count, const Eigen::ArrayXf& offsets,
                    bool inverse = false);

    /// For data, which a spread waveform takes through its DFT.
    void data_to_subcarriers(const cfloat* symbols, subcarrier_matrix& out, int64_t row);
    void subcarriers_to_data(const subcarrier_matrix& in, int64_t row, cfloat* symbols);

    /// Turns back and undoes the spreading in place, for a row for each subcarrier of each symbol.
    void to_data(cmatrix& values);

    /// With the prefix.
    void subcarriers_to_samples(const subcarrier_matrix& in, int64_t row, cfloat* samples);
    /// The same from symbols, whose place the samples may take.
    void modulate(const cfloat* symbols, int64_t columns, bool is_data, cfloat* samples);

private:
    ofdm_grid d_grid;
    subcarrier_fft d_transform;
    std::optional<subcarrier_fft> d_spreading;
    subcarrier_matrix d_subcarriers;
    subcarrier_rotator d_rotator;
    std::vector<cfloat> d_cfo_phasors; ///< The common frequency, through a body.
};

} // namespace gr::onebitmimo::core
