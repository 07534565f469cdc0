// SPDX-License-Identifier: GPL-3.0-or-later
// Passes a stream of OFDM samples through a multipath channel, and adds noise:
//
//     y[t] = sum over l and p of taps[l][p] x(t - l + sample_phases[p]) + n[t]
//
// x has K users, y has M antennas, and each tap is M x K. l is a delay in whole samples. A "phase"
// p is a fraction of a sample by which x is advanced, so that fractional delays can be
// interpolated. The general method is overlap-save fast convolution.
//
// An OFDM symbol is periodic. So once the previous symbol's last echo has passed, the output is
// the steady state Y[s] = H[s] X[s] on the subcarriers s, and only the transient before it needs
// overlap-save. That method is chosen where it takes fewer products, for whole symbols whose prefix
// is an exact copy and whose unused bins are empty. A channel that is given only by its frequency
// response has no taps, and always takes it, without a transient.
#pragma once

#include "core/channel/block_filter.h"
#include "core/channel/multipath.h"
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
    /// delay line, and go through the new channel. `h` must stay valid until the next call.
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
    /// These two write the buffer's output. The second does nothing, and returns false, if the
    /// buffer does not hold proper OFDM symbols.
    void apply_overlap_save(int64_t first, uint8_t* out);
    bool apply_by_symbols(block_filter& steady, int64_t first, uint8_t* out);
    bool has_cyclic_prefixes() const;

    /// Rows `from` to `end` of the buffer's output, with the first of them in row `row` of a block.
    struct output_span {
        int64_t from, end, row;
    };
    void emit(const cmatrix& block, int64_t antenna, output_span span, int64_t first,
              uint8_t* out) const;

    ofdm_grid d_grid;
    int64_t d_antennas;
    int64_t d_users;
    int64_t d_phases;
    int64_t d_overlap; ///< The length of the delay line: one less than the taps.
    bool d_has_taps;
    bool d_packed;
    block_filter d_overlap_save;
    std::optional<block_filter> d_steady; ///< Absent if it would save nothing.
    block_filter d_transient;
    subcarrier_fft d_symbol;                 ///< For interpolation within a symbol.
    const cmatrix* d_pending_taps = nullptr; ///< Until d_overlap_save first needs them.
    int64_t d_buffered = 0;
    cmatrix d_input; ///< A row for each sample, and a column for each (phase, user).
    kernels::noise_field d_noise;
};

} // namespace gr::onebitmimo::core
