// SPDX-License-Identifier: GPL-3.0-or-later
// The preamble and the header that precede each single-carrier frame on the air. This is a stored
// format: see docs/reference/air-format.md. The "lead" of a frame is its preamble and its header.
#pragma once

#include "core/frames/frame_contents.h"
#include "core/numerics/random.h"
#include "core/radio/frame_headers.h"

namespace gr::onebitmimo::core {

/// A rows x users matrix of QPSK symbols, whose labels are the stream's bytes.
cmatrix random_qpsk(const random_stream& stream, int64_t rows, int64_t users);

/// Symbol matrices have a column for each user. ofdm_air_format uses the same header code.
class air_format
{
public:
    static constexpr int64_t header_symbols = header_chips::SizeAtCompileTime / 2;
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
    cmatrix header(const frame_headers& headers) const;

    /// Preamble and header.
    cmatrix lead(const frame_header& header) const;

    /// Preamble, header and pilots of a frame that was received.
    cmatrix known(const frame_headers& headers) const;

    /// A row of header_chips for each user. `weighted` (header_symbols x K) holds the header's soft
    /// symbols, each user's divided by its error variance.
    fmatrix descramble(const cmatrix& weighted) const;

private:
    /// `chips` has a row of header_chips for each user.
    cmatrix scramble(const fmatrix& chips) const;

    std::shared_ptr<const frame_contents> d_contents;
    cmatrix d_preamble;
    cmatrix d_header_mask; ///< The header's symbols if all its chips were +1.
};

} // namespace gr::onebitmimo::core
