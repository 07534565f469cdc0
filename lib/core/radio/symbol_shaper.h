// SPDX-License-Identifier: GPL-3.0-or-later
// Turns OFDM symbols into a transmitter's samples: it sets their level, limits their peaks, and
// applies a raised-cosine window to lower the out-of-band emission.
//
// Each symbol is extended cyclically by a ramp of W samples at both ends. Sample i of a ramp is
//     w[i] new symbol + (1 - w[i]) previous symbol,   w[i] = sin^2(pi (i + 1/2) / (2 W)).
// A symbol with a high peak-to-average power ratio (PAPR) is attenuated as a whole, not clipped.
#pragma once

#include "core/frames/ofdm_modem.h"
#include "core/radio/ofdm_air_format.h"

namespace gr::onebitmimo::core {

class symbol_shaper
{
public:
    explicit symbol_shaper(const ofdm_air_format& format);

    /// Odd frames are negated. Otherwise the symbols that all frames share would add up to a DC.
    void begin_frame(uint64_t number) { d_sign = number % 2 == 0 ? 1 : -1; }

    /// `symbol` is (prefix + fft_size) x K, and `out` gets W rows more. A user whose samples would
    /// reach full scale is attenuated for this symbol. Returns the smallest such factor, or 1.
    float shape(const cfloat* symbol, cfloat* out);

    /// The samples of symbols that are given by their subcarriers.
    cmatrix shape_subcarriers(const cmatrix& subcarriers);

    /// The ramp in which the last symbol fades out. The next symbol fades in from zero.
    cmatrix finish();

private:
    ofdm_modem d_modem;
    float d_gain;
    float d_sign = 1;
    Eigen::VectorXf d_window;
    cmatrix d_fade_out;
};

} // namespace gr::onebitmimo::core
