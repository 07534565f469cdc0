// SPDX-License-Identifier: GPL-3.0-or-later
// The flat-fading channel with noise, and optionally 1-bit ADCs:
//
//     y[t] = H(t) x[t] + n[t],   or sign(y[t]) if packed
//
// H is M antennas x K users, and n is CN(0, sigma^2). A row is one time t. "Packed" output has two
// sign bits for each antenna. H "ages" if it varies within a frame. Each run of rows takes the
// fastest method that applies:
//
//     packed, and x on a constellation   bit planes in 16 bits (kernels/noisy_signs.h)
//     not packed, QPSK and many users    table look-up (kernels/combine.h)
//     otherwise, or if H ages            a matrix product in floats
#pragma once

#include "core/channel/fading.h"
#include "core/frames/constellation.h"
#include "kernels/combine.h"
#include "kernels/noisy_signs.h"

namespace gr::onebitmimo::core {

/// A row's result depends on that row alone.
class propagation
{
public:
    /// Rows of QPSK, and of points of `modulation`, are the fastest.
    propagation(int64_t antennas, int64_t users, const constellation& modulation, bool packed);

    /// Sets H, and the source and the variance sigma^2 of n.
    void set_channel(channel_draw h, const random_stream& noise, double noise_variance);

    /// `x` is rows x K, the channel uses from `first` of the frame. `out` gets y for each: M
    /// complex samples, or ceil(M / 4) bytes if packed.
    void apply(const cfloat* x, int64_t first, int64_t rows, uint8_t* out);

private:
    /// A grid is the set of levels that a constellation's I and Q take. Splits the leading rows
    /// that lie on one grid into the bit planes d_planes. Returns that grid, or null, and the
    /// number of those rows.
    std::pair<const kernels::level_grid*, int64_t> split(const cfloat* x, int64_t rows);
    void by_table(const cfloat* x, int64_t first, int64_t rows, uint8_t* out);
    void by_product(const cfloat* x, int64_t first, int64_t rows, uint8_t* out);
    const cfloat* doppler_shifted(const cfloat* x, int64_t first, int64_t rows);
    /// A strip is a range of antennas whose samples stay in cache. These give its floats in a row,
    /// and the floats from one row of d_values to the next.
    int64_t width_of(int64_t strip) const;
    int64_t stride_of(int64_t strip) const;
    void add_noise_and_emit(int64_t strip, int64_t first, int64_t rows, uint8_t* out);

    int64_t d_antennas;
    int64_t d_users;
    bool d_packed;
    int64_t d_item_bytes;
    int64_t d_strips;
    std::vector<kernels::level_grid> d_grids;

    channel_draw d_channel;
    cmatrix d_transpose; ///< H^T, or the transposed components of an aging H.
    kernels::noise_field d_noise;
    kernels::flat_channel d_kernel_channel{};
    std::vector<const kernels::level_grid*> d_usable_grids;
    fmatrix d_real_channel;                       ///< The real form of d_transpose, once needed.
    std::vector<kernels::sign_weights> d_filters; ///< For each strip, once needed.
    bool d_has_real_channel = false;
    bool d_has_filters = false;

    kernels::scratch<float> d_values;
    kernels::scratch<uint8_t> d_planes;
    cmatrix d_shifted_symbols;
};

} // namespace gr::onebitmimo::core
