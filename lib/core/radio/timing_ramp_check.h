// SPDX-License-Identifier: GPL-3.0-or-later
// A score test for a timing error that grows through an OFDM frame.
//
// A few lost samples can be mistaken for a sampling frequency offset (SFO). The FFT windows are
// then placed with a wrong SFO, and the timing error grows with the distance from the pilots, or
// from the trailer. An error of tau samples multiplies subcarrier s by exp(j tau u[s]), with
// u[s] = -2 pi (s - (S - 1) / 2) / fft_size. For soft symbols z with precisions p, and the sent
// symbols or their posterior means x, OFDM symbol i gives these sums over subcarriers and users:
//     score       g[i] = sum p u Im(z conj(x))
//     variance    v[i] = sum (p u Im(z conj(x)))^2
//     curvature   c[i] = sum p u^2 |x|^2,   so that E g[i] = tau c[i] if the decisions are right
// With d[i] the distance from the origin in symbols, there is a ramp if a partial sum of d g is
// both significant against sqrt(sum d^2 v), and larger than tolerable errors tau would make it.
// The sums run once from the frame's start with the origin amid the known symbols, and once from
// its end with the origin there.
#pragma once

#include "core/frames/ofdm_modem.h"
#include "core/radio/ofdm_reference.h"

namespace gr::onebitmimo::core {

/// It refers to a frame's equalized symbols, which must outlive it.
struct timing_ramp_check {
    const ofdm_air_format& format;
    const ofdm_reference& reference;
    const subcarrier_matrix& soft;            ///< OFDM symbols x K. The data is despread.
    const subcarrier_matrix& precisions;      ///< 1 x K: p on the subcarriers.
    const subcarrier_matrix& data_precisions; ///< 1 x K: p of the despread data.
    ofdm_modem& modem;

    bool finds_ramp() const;

    /// (g, v, c) of one OFDM symbol.
    Eigen::Array3d timing_score(int64_t symbol) const;
};

} // namespace gr::onebitmimo::core
