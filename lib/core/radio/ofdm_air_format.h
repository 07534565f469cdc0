// SPDX-License-Identifier: GPL-3.0-or-later
// The layout and the known symbols of an OFDM frame on the air. This is a stored format: see
// docs/reference/air-format.md. The "lead" of a frame is its preamble and its header.
#pragma once

#include "core/numerics/subcarrier_matrix.h"
#include "core/radio/air_format.h"

namespace gr::onebitmimo::core {

/// Symbols are counted from the frame's first: the preamble's pairs, the header, the pilots, the
/// data and the trailer. Values have a row for each subcarrier of each symbol, and a column for
/// each user.
class ofdm_air_format
{
public:
    /// The RMS of each user's samples.
    static constexpr double level = 0.25;

    explicit ofdm_air_format(std::shared_ptr<const frame_contents> contents);

    const frame_contents& contents() const { return d_single_carrier.contents(); }
    const ofdm_grid& grid() const { return contents().ofdm(); }

    /// The samples before each prefix in which one symbol fades into the next: the window's
    /// roll-off.
    int64_t ramp() const { return d_ramp; }
    int64_t period() const { return d_ramp + grid().period(); }
    /// The amplitude of the samples on the air, over that of a simulation's samples.
    double gain() const { return level / std::sqrt(grid().occupancy()); }

    /// The preamble's number of pairs of equal symbols, which is also the trailer's number of
    /// symbols.
    int64_t pairs() const { return d_pairs; }
    int64_t lead_symbols() const { return 2 * d_pairs + d_cover.rows() / grid().subcarriers; }
    int64_t known_symbols() const
    {
        return lead_symbols() + contents().pilots / grid().subcarriers;
    }
    int64_t trailer_start() const { return known_symbols() + contents().data / grid().subcarriers; }
    int64_t frame_symbols() const { return trailer_start() + d_pairs; }
    int64_t frame_samples() const { return frame_symbols() * period(); }
    /// Zeros after the closing header, so that a receiver has all that it waits for.
    int64_t tail_samples() const { return 4 * period() + frame_samples() / 1000; }

    const cmatrix& preamble() const { return d_preamble; }
    cmatrix lead(const frame_header& header) const;
    cmatrix trailer(uint64_t number) const;

    // The same for a frame that was received, in which each user has its own header.
    cmatrix header(const frame_headers& headers) const
    {
        return repeated(d_single_carrier.header(headers));
    }
    /// The lead, and then the frame's pilots.
    cmatrix known(const frame_headers& headers) const;
    cmatrix trailer(const frame_headers& headers) const;

    /// Combines the header's repetitions, and then does what air_format::descramble() does.
    fmatrix descramble(const cmatrix& weighted) const;

private:
    /// Spreads a single carrier's header over the subcarriers.
    cmatrix repeated(const cmatrix& once) const;

    air_format d_single_carrier; ///< Encodes and decodes the header.
    int64_t d_ramp;
    int64_t d_pairs;
    cmatrix d_preamble;
    /// Random multiples of 90 degrees. Without them, the header's repetitions over the subcarriers
    /// would give a high peak-to-average power ratio (PAPR).
    cmatrix d_cover;
};

} // namespace gr::onebitmimo::core
