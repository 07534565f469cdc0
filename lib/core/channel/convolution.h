// SPDX-License-Identifier: GPL-3.0-or-later
// Passes a stream of OFDM samples through a multipath channel, and adds noise:
//
//     y[t] = sum over l and p of taps[l][p] x(t - l + sample_phases[p]) + n[t]
//
// x has K users, y has M antennas, and each tap is M x K. l is a delay in whole samples. A "phase"
// p is a fraction of a sample by which x is advanced, so that fractional delays can be
// interpolated. The method is overlap-save fast convolution. A channel that is given only by its
// frequency response has no taps: it multiplies each subcarrier of each symbol, Y[s] = H[s] X[s].
#pragma once

#include "core/channel/multipath.h"
#include "core/numerics/subcarrier_fft.h"
#include "kernels/channel_noise.h"

namespace gr::onebitmimo::core {

/// Buffers input samples with add(), until apply() turns them into output.
class convolution
{
public:
    /// With `packed`, the output is the signs of y, at two bits for each antenna.
    convolution(const multipath& channel, int64_t antennas, int64_t users, const ofdm_grid& grid,
                bool packed);

    /// Sets the taps, and the source and the complex variance of n. Earlier samples stay in the
    /// delay line, and go through the new channel.
    void set_channel(const multipath_draw& h, const random_stream& noise, double noise_variance);
    /// Fills the delay line with zeros, and empties the buffer.
    void clear_history();

    /// Appends `rows` x K samples, at most free_space(). A full buffer holds whole symbols.
    void add(const cfloat* x, int64_t rows);
    int64_t buffered() const { return d_buffered; }
    int64_t free_space() const { return d_input.rows() - d_overlap - d_buffered; }

    /// Writes an item of M samples or packed signs for each buffered sample, and empties the
    /// buffer. `first` is the first sample's position in the frame, and must begin a symbol.
    void apply(int64_t first, uint8_t* out);
    /// Moves the buffered samples into the delay line, and empties the buffer.
    void advance_without_output();

private:
    void add_phases();
    void interpolate(int64_t start, int64_t rows);
    void keep_history();
    void emit(int64_t from, int64_t rows, int64_t position, int64_t antenna, uint8_t* out);

    ofdm_grid d_grid;
    int64_t d_antennas;
    int64_t d_users;
    int64_t d_phases;
    int64_t d_overlap; ///< The length of the delay line: one less than the taps.
    bool d_cyclic;     ///< The channel has no taps.
    bool d_packed;
    subcarrier_fft d_block;  ///< For the blocks of overlap-save.
    subcarrier_fft d_symbol; ///< For interpolation within a symbol.
    int64_t d_hop;           ///< New samples in each block.
    int64_t d_buffered = 0;
    subcarrier_matrix d_h, d_x, d_y; ///< The spectra of the taps, the input and the output.
    cmatrix d_input; ///< A row for each sample, and a column for each (phase, user).
    kernels::noise_field d_noise;
    cmatrix d_noisy;
};

} // namespace gr::onebitmimo::core
