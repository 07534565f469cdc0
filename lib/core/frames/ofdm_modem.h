// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/ofdm_sync_state.h"

namespace gr::onebitmimo::core {

/// Turns OFDM symbols from one form into another. Symbols and samples have a column for each user
/// or antenna. Tones are one row of a tone_matrix.
class ofdm_modem
{
public:
    explicit ofdm_modem(const ofdm_grid& grid);

    const ofdm_grid& grid() const { return d_grid; }
    tone_transform& transform() { return d_transform; }

    /// From now on, the next two functions heed this carrier.
    void follow(const ofdm_carrier& carrier);
    const ofdm_carrier& carrier() const { return d_turner.carrier(); }
    /// As in tone_turner.
    void turn(tone_matrix& tones, int64_t first, bool back) { d_turner.turn(tones, first, back); }
    void add_phase(int64_t symbol, int64_t user, float phase)
    {
        d_turner.add_phase(symbol, user, phase);
    }
    /// Takes `offsets` and the common frequency out of the transform's samples, which are those of
    /// `count` antennas from `first`; or puts them back. Offsets are for I and Q, and may be empty.
    void steady(int64_t first, int64_t count, const Eigen::ArrayXf& offsets, bool back = false);

    /// For data, which a spread waveform takes through its DFT.
    void data_to_tones(const cfloat* symbols, tone_matrix& out, int64_t row);
    void tones_to_data(const tone_matrix& in, int64_t row, cfloat* symbols);

    /// Turns back and undoes the spreading in place, for a row for each tone of each symbol.
    void to_data(cmatrix& values);

    /// With the prefix.
    void tones_to_samples(const tone_matrix& in, int64_t row, cfloat* samples);
    /// The same from symbols, whose place the samples may take.
    void modulate(const cfloat* symbols, int64_t columns, bool is_data, cfloat* samples);

private:
    ofdm_grid d_grid;
    tone_transform d_transform;
    std::optional<tone_transform> d_spreading;
    tone_matrix d_tones;
    tone_turner d_turner;
    std::vector<cfloat> d_ramp; ///< The common frequency, through a body.
};

} // namespace gr::onebitmimo::core
