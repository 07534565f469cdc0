// SPDX-License-Identifier: GPL-3.0-or-later
// The symbols of one OFDM frame that a receiver knows once it has decoded the header.
#pragma once

#include "core/radio/ofdm_air_format.h"

namespace gr::onebitmimo::core {

class ofdm_reference
{
public:
    ofdm_reference(const ofdm_air_format& format, const frame_headers& headers)
        : d_known_rows(format.known(headers)),
          d_trailer_rows(format.trailer(headers)),
          d_known(subcarrier_matrix::from_rows(d_known_rows, format.grid().subcarriers)),
          d_trailer(subcarrier_matrix::from_rows(d_trailer_rows, format.grid().subcarriers)),
          d_trailer_start(format.trailer_start())
    {
    }

    /// Preamble, header and pilots: OFDM symbols x K, on each subcarrier.
    const subcarrier_matrix& known() const { return d_known; }

    /// The same symbols, and the trailer, with a row for each subcarrier of each OFDM symbol and a
    /// column for each user.
    const cmatrix& known_rows() const { return d_known_rows; }
    const cmatrix& trailer_rows() const { return d_trailer_rows; }

    /// OFDM symbols are counted from the frame's first.
    bool is_data(int64_t symbol) const
    {
        return symbol >= d_known.rows() && symbol < d_trailer_start;
    }

    struct location {
        const subcarrier_matrix* values;
        int64_t row;
    };
    /// Where to find what was sent in an OFDM symbol that is not data.
    location locate(int64_t symbol) const
    {
        return symbol < d_trailer_start ? location{ &d_known, symbol }
                                        : location{ &d_trailer, symbol - d_trailer_start };
    }

private:
    cmatrix d_known_rows, d_trailer_rows;
    subcarrier_matrix d_known, d_trailer;
    int64_t d_trailer_start;
};

} // namespace gr::onebitmimo::core
