// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/ofdm_modem.h"
#include "core/radio/ofdm_air_format.h"

namespace gr::onebitmimo::core {

/// Makes a radio's samples of OFDM symbols: at their level, below full scale, and faded into each
/// other so that little lies outside the band.
class symbol_shaper
{
public:
    explicit symbol_shaper(const ofdm_air_format& format);

    /// Odd frames are negated. Otherwise the symbols that all frames share would add up to a DC.
    void begin_frame(uint64_t number) { d_sign = number % 2 == 0 ? 1 : -1; }

    /// `symbol` has its prefix, and `out` gets a ramp more. A user whose samples would reach full
    /// scale gets a lower gain for this symbol. Returns the least such factor.
    float shape(const cfloat* symbol, cfloat* out);

    /// The samples of symbols that are given by their subcarriers.
    cmatrix shape_subcarriers(const cmatrix& subcarriers);

    /// The ramp in which the last symbol fades out. It then starts afresh.
    cmatrix finish();

private:
    ofdm_modem d_modem;
    float d_gain;
    float d_sign = 1;
    Eigen::VectorXf d_window;
    cmatrix d_fade_out;
};

} // namespace gr::onebitmimo::core
