// SPDX-License-Identifier: GPL-3.0-or-later
// The preamble and the header that precede each single-carrier frame on the air. This is a stored
// format: see docs/reference/air-format.md. The "lead" of a frame is its preamble and its header.
#pragma once

#include "core/frames/frame_contents.h"
#include "core/numerics/random.h"

namespace gr::onebitmimo::core {

struct frame_header {
    static constexpr uint64_t numbers = 1U << 28U;

    uint64_t number = 0;   ///< Modulo `numbers`.
    bool test_data = true; ///< The data is the seeded test data.
    bool closing = false;  ///< No frame follows: this only confirms the one before.

    /// For a frame that is to be sent. Refuses a number that does not fit.
    static frame_header of(uint64_t number, bool test_data);
};

/// A rows x users matrix of QPSK symbols, whose labels are the stream's bytes.
cmatrix random_qpsk(const random_stream& stream, int64_t rows, int64_t users);

/// Symbol matrices have a column for each user. ofdm_air_format uses the same header code.
class air_format
{
public:
    static constexpr int64_t header_symbols = 96;
    /// Zeros after the closing header, which flush the pulse-shaping and matched filters.
    static constexpr int64_t tail_symbols = 32;

    explicit air_format(std::shared_ptr<const frame_contents> contents);

    const frame_contents& contents() const { return *d_contents; }
    const cmatrix& preamble() const { return d_preamble; }

    /// Symbols of preamble and header, and of the whole frame.
    int64_t lead_symbols() const { return d_preamble.rows() + header_symbols; }
    int64_t frame_symbols() const { return lead_symbols() + d_contents->pilots + d_contents->data; }

    /// header_symbols x K
    cmatrix header(const frame_header& header) const;

    /// Preamble and header.
    cmatrix lead(const frame_header& header) const;

    /// Preamble, header and the frame's pilots.
    cmatrix known(const frame_header& header) const;

    /// Soft-decision decoding. `weighted` (header_symbols x K) holds the header's soft symbols,
    /// each user's divided by its error variance. Gives nothing unless they are clearly a valid
    /// header.
    std::optional<frame_header> decode(const cmatrix& weighted) const;

private:
    std::shared_ptr<const frame_contents> d_contents;
    cmatrix d_preamble;
    cmatrix d_header_mask; ///< The header's symbols if all its chips were +1.
};

} // namespace gr::onebitmimo::core
