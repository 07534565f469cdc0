// SPDX-License-Identifier: GPL-3.0-or-later
// Internal to the diagnostics of `receive`: frame_sync's search, on samples in memory.
#pragma once

#include <gnuradio/onebitmimo/frame_format.h>

namespace gr::onebitmimo::detail {

struct found_header {
    double time;          ///< Of its preamble, in samples.
    double frequency;     ///< The common CFO, in cycles per symbol, or with OFDM per sample.
    uint64_t number;      ///< The frame number in the header.
    bool closing;         ///< The header ends a transmission: no frame follows.
    complex_matrix known; ///< The preamble, the header and the pilots: a row for each symbol, or
                          ///< with OFDM each sample.
};

/// The first `max_headers` headers in `samples` (samples x antennas). `sps` is the samples per
/// symbol, and `roll_off` that of the root-raised-cosine pulse.
ONEBITMIMO_API std::vector<found_header> find_headers(const frame_format& format,
                                                      const complex_matrix& samples, int64_t sps,
                                                      double roll_off, int64_t max_headers);

/// The preamble's detection metric at each half symbol, or with OFDM each sample.
ONEBITMIMO_API std::vector<float> preamble_matches(const frame_format& format,
                                                   const complex_matrix& samples, int64_t sps,
                                                   double roll_off);

/// The amplitude of the transmitter's OFDM samples, divided by that of a simulation's samples.
ONEBITMIMO_API double ofdm_air_gain(const frame_format& format);

} // namespace gr::onebitmimo::detail
