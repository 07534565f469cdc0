// SPDX-License-Identifier: GPL-3.0-or-later
// Turns OFDM symbols into a transmitter's samples: it sets their level, limits their peaks, and
// applies a raised-cosine window to lower the out-of-band emission.
//
// Each symbol is extended cyclically by a ramp of W samples at both ends. Sample i of a ramp is
//     w[i] new symbol + (1 - w[i]) previous symbol,   w[i] = sin^2(pi (i + 1/2) / (2 W)).
// A symbol with a high peak-to-average power ratio (PAPR) is attenuated as a whole, not clipped.
//
// Arrays are row-major, with a column for each of the K users. A symbol has P = prefix + FFT size
// samples and S subcarriers. The format gives these sizes, W = format.ramp(), and the factor
// format.gain() that sets the level. Full scale is a magnitude of 1, above which a radio clips.
#pragma once

#include "core/frames/ofdm_modem.h"
#include "core/radio/ofdm_air_format.h"

namespace gr::onebitmimo::core {

class symbol_shaper
{
public:
    explicit symbol_shaper(const ofdm_air_format& format);

    /// Odd frames are negated. Otherwise the symbols that all frames share would give the signal a
    /// nonzero mean, a DC offset.
    void begin_frame(uint64_t number) { d_sign = number % 2 == 0 ? 1 : -1; }

    /// Scales and windows one symbol. `symbol` is P x K, and `out` is (W + P) x K, with the ramp
    /// first. A user whose samples would reach full scale is attenuated for this symbol. Returns
    /// the smallest factor by which a user's amplitude was thus multiplied, or 1 if none was
    /// attenuated.
    float shape(const cfloat* symbol, cfloat* out);

    /// Modulates n symbols, without DFT spreading, and shapes them. `subcarriers` is (n S) x K, one
    /// symbol after another, and the result is (n (W + P)) x K.
    cmatrix shape_subcarriers(const cmatrix& subcarriers);

    /// Returns the ramp (W x K) in which the last symbol fades out. The next symbol fades in from
    /// zero.
    cmatrix finish();

private:
    ofdm_modem d_modem;
    float d_gain;
    float d_sign = 1;
    Eigen::VectorXf d_window; ///< w
    cmatrix d_fade_out;       ///< W x K: the previous symbol's part of the next ramp.
};

} // namespace gr::onebitmimo::core
