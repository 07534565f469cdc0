// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM demodulation of a receiver's input: removal of the cyclic prefix, and the FFT. Here `y`
// holds whole OFDM symbols with their prefixes, and a symbol's body is the part after the prefix.
//
// There are M antennas and S subcarriers. CFO is the carrier frequency offset.
#pragma once

#include "core/adc/observations.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

/// Bodies that share one FFT call: up to 16 antennas of one OFDM symbol, or all the antennas of a
/// small array for several symbols. The antenna is the faster index.
struct body_group {
    int64_t symbol, symbols;
    int64_t antenna, antennas;

    int64_t count() const { return symbols * antennas; }

    /// The symbols in a group. It is a power of two, so that blocks of 16 symbols hold whole
    /// groups.
    static int64_t max_symbols(int64_t antennas);
    /// The groups of `symbols` OFDM symbols, in order.
    static std::vector<body_group> all(int64_t symbols, int64_t antennas);
};

/// Copies a group's bodies into `rows` (FFT size x subcarrier_fft::group), and pads them with
/// zeros. Packed signs are unpacked.
void load_bodies(const observations& y, const ofdm_grid& grid, const body_group& group,
                 cmatrix& rows);

/// Demodulates an OFDM symbol into each row of `out`, from symbol `first` on. Its columns are all
/// antennas, or the group of up to 16 from `antenna` on. The DC offsets and the common CFO in the
/// modem's synchronization state are removed first.
void bodies_to_subcarriers(const observations& y, int64_t first, int64_t antenna, ofdm_modem& modem,
                           subcarrier_matrix& out);

/// Demodulates all T OFDM symbols. The result is (T S) x M.
cmatrix subcarriers_of(const observations& y, ofdm_modem& modem);

/// Returns `y` itself if all samples are finite, and else a copy in `buffer` with zeros in place of
/// NaN and Inf.
observations with_finite_samples(const observations& y, cmatrix& buffer);

} // namespace gr::onebitmimo::core
