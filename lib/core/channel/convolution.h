// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/channel/multipath.h"
#include "core/numerics/subcarrier_fft.h"
#include "kernels/channel_noise.h"

namespace gr::onebitmimo::core {

/// Takes a stream of OFDM symbols through a multipath channel, by overlap and save, and adds noise.
/// A channel without taps acts on the subcarriers of each symbol alone.
class convolution
{
public:
    convolution(const multipath& channel, int64_t antennas, int64_t users, const ofdm_grid& grid,
                bool packed);

    /// The echoes of earlier samples go on, through the new channel.
    void set_channel(const multipath_draw& h, const random_stream& noise, double noise_variance);
    void clear_history();

    /// It holds samples until it is told what to do with them. With no room left, they are whole
    /// symbols.
    void add(const cfloat* x, int64_t rows);
    int64_t buffered() const { return d_buffered; }
    int64_t free_space() const { return d_input.rows() - d_overlap - d_buffered; }

    /// The held samples are the frame's from `first` on, which begins a symbol.
    void apply(int64_t first, uint8_t* out);
    /// Takes the held samples for their echoes alone.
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
    int64_t d_overlap; ///< Earlier samples that a block needs.
    bool d_cyclic;
    bool d_packed;
    subcarrier_fft d_block;
    subcarrier_fft d_symbol;
    int64_t d_hop;
    int64_t d_buffered = 0;
    subcarrier_matrix d_h, d_x, d_y;
    cmatrix d_input; ///< A row for each sample, and a column for each (phase, user).
    kernels::noise_field d_noise;
    cmatrix d_noisy;
};

} // namespace gr::onebitmimo::core
