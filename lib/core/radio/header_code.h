// SPDX-License-Identifier: GPL-3.0-or-later
// A frame's header and its block code. This is a stored format: see docs/reference/air-format.md.
//
// The header's 36 bits (30 of fields, 6 of check) form six words. Each word is sent as one of the
// 64 code words of the biorthogonal (32, 6) code, which is the first-order Reed-Muller code.
#pragma once

#include "core/numerics/matrix.h"

#include <optional>

namespace gr::onebitmimo::core {

struct frame_header {
    static constexpr uint64_t numbers = 1U << 28U;

    uint64_t number = 0;   ///< Modulo `numbers`.
    bool test_data = true; ///< The data is the seeded test data.
    bool closing = false;  ///< No frame follows: this only confirms the one before.

    /// For a frame that is to be sent. Refuses a number that does not fit.
    static frame_header of(uint64_t number, bool test_data);

    bool operator==(const frame_header& other) const
    {
        return number == other.number && test_data == other.test_data && closing == other.closing;
    }
};

/// The chips of the six code words: +-1 as sent, or a receiver's soft values of any scale.
using header_chips = Eigen::Matrix<float, 1, 192>;

header_chips encode_header(const frame_header& header);

/// Maximum-likelihood decoding. Gives nothing unless the chips are clearly a valid header.
std::optional<frame_header> decode_header(const header_chips& chips);

/// The chips' correlation with a header, over their norm. For noise, that is standard normal.
double header_correlation(const header_chips& chips, const frame_header& header);

/// The log-likelihood ratio of two headers, with the amplitude and noise that fit the likelier one.
double header_llr(const header_chips& chips, const frame_header& first, const frame_header& second);

} // namespace gr::onebitmimo::core
