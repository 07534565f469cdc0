// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM modulation, with the three forms of an OFDM symbol:
//     data (S rows)  <->  subcarriers (S values)  ->  samples (prefix + fft_size rows)
// The first step is a DFT of size S for DFT-spread OFDM, and otherwise a copy. The second is an
// inverse FFT and the cyclic prefix. All transforms are unitary.
#pragma once

#include "core/frames/ofdm_sync_state.h"

namespace gr::onebitmimo::core {

/// A column is a user or an antenna, and plain arrays are row-major. A subcarrier_matrix holds a
/// matrix on each of the S subcarriers, in which each `row` is one OFDM symbol.
class ofdm_modem
{
public:
    explicit ofdm_modem(const ofdm_grid& grid);

    const ofdm_grid& grid() const { return d_grid; }
    subcarrier_fft& transform() { return d_transform; }

    /// Sets the carrier frequency offsets (CFOs), phases and timing offsets that rotate(),
    /// remove_cfo() and derotate_and_despread() use.
    void set_sync_state(const ofdm_sync_state& state);
    const ofdm_sync_state& sync_state() const { return d_rotator.sync_state(); }
    /// Applies each user's phase, timing offset and inter-carrier interference to `subcarriers`
    /// (OFDM symbols x users, from symbol `first` on). `inverse` removes them.
    void rotate(subcarrier_matrix& subcarriers, int64_t first, bool inverse)
    {
        d_rotator.rotate(subcarriers, first, inverse);
    }
    /// Adds `phase` radians to the state's phase of one user in one OFDM symbol.
    void add_phase(int64_t symbol, int64_t user, float phase)
    {
        d_rotator.add_phase(symbol, user, phase);
    }
    /// Subtracts the DC `offsets` from the samples in transform(), and multiplies sample n by
    /// exp(-j n common CFO). `inverse` undoes both. The samples are those of `count` antennas from
    /// `first`, and the first antenna follows the last. `offsets` (2M, for I and Q) may be empty.
    /// Does nothing if the state is empty.
    void remove_cfo(int64_t first, int64_t count, const Eigen::ArrayXf& offsets,
                    bool inverse = false);

    /// Convert one OFDM symbol between its data `symbols` (S x columns) and its subcarriers.
    void data_to_subcarriers(const cfloat* symbols, subcarrier_matrix& out, int64_t row);
    void subcarriers_to_data(const subcarrier_matrix& in, int64_t row, cfloat* symbols);

    /// Derotates and despreads in place. `values` is (OFDM symbols x S) x K.
    void derotate_and_despread(cmatrix& values);

    /// Writes one OFDM symbol's samples, (prefix + fft_size) x columns.
    void subcarriers_to_samples(const subcarrier_matrix& in, int64_t row, cfloat* samples);
    /// From S x columns symbols to samples. Only data is spread. `samples` may overlap `symbols`.
    void modulate(const cfloat* symbols, int64_t columns, bool is_data, cfloat* samples);

private:
    ofdm_grid d_grid;
    subcarrier_fft d_transform;
    std::optional<subcarrier_fft> d_spreading;
    subcarrier_matrix d_subcarriers;
    subcarrier_rotator d_rotator;
    std::vector<cfloat> d_cfo_phasors; ///< exp(j n common CFO), for n below fft_size.
};

} // namespace gr::onebitmimo::core
