// SPDX-License-Identifier: GPL-3.0-or-later
// Internal to the diagnostics of `receive`: frame_sync's search, on samples that are all at hand.
#pragma once

#include <gnuradio/onebitmimo/frame_format.h>

namespace gr::onebitmimo::detail {

struct found_header {
    double time;      ///< Of its preamble, in samples.
    double frequency; ///< Over the symbol rate, or with OFDM the sample rate.
    uint64_t number;
    bool closing;
    complex_matrix known; ///< The preamble, the header and the pilots: a row for each symbol, or
                          ///< with OFDM each sample.
};

/// The first `most` headers in `samples`, which has a row for each sample.
ONEBITMIMO_API std::vector<found_header> find_headers(const frame_format& format,
                                                      const complex_matrix& samples, int64_t sps,
                                                      double roll_off, int64_t max_headers);

/// How well the preamble matches, from each half symbol, or with OFDM each sample.
ONEBITMIMO_API std::vector<float> preamble_matches(const frame_format& format,
                                                   const complex_matrix& samples, int64_t sps,
                                                   double roll_off);

/// The transmitter's OFDM samples over those of a simulation.
ONEBITMIMO_API double ofdm_air_gain(const frame_format& format);

} // namespace gr::onebitmimo::detail
