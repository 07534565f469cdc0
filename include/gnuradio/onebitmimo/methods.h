// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: what each estimator and detector is and needs, for Python and the GRC definitions.
#pragma once

#include <gnuradio/onebitmimo/api.h>

#include <cstdint>
#include <vector>

namespace gr::onebitmimo::detail {

struct method {
    enum trait : uint16_t {
        linear = 1U << 0U,     ///< A detector that is one filter a frame, and can stream.
        signs_only = 1U << 1U, ///< It needs a 1-bit ADC.
        /// It neither makes nor uses an estimate, and the receiver serves it by itself.
        without_estimate = 1U << 2U,
        needs_antennas = 1U << 3U, ///< At least as many as users.
        iterative = 1U << 4U,      ///< Its frames can count in frames_unsettled.
        /// The SNR decides only the scale of its output, which QPSK does not need.
        snr_only_scales = 1U << 5U,
        snr_only_for_adc = 1U << 6U, ///< Without a quantizer, it does not use the SNR.
        costly = 1U << 7U,           ///< Tens of times the cost of a linear method.
        cubic = 1U << 8U, ///< It inverts a matrix as large as the antennas, or the pilots.
    };

    const char* name;
    unsigned traits;
    const char* help;           ///< One line, which follows its name and a colon.
    int max_candidate_bits = 0; ///< Its limit on users x bits a symbol, if it has one.

    bool is(trait wanted) const { return (traits & wanted) != 0; }
};

ONEBITMIMO_API std::vector<method> estimator_table();
ONEBITMIMO_API std::vector<method> detector_table();

} // namespace gr::onebitmimo::detail
