// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM demodulation of a receiver's input: removal of the cyclic prefix, and the FFT. Here `y`
// holds whole OFDM symbols with their prefixes, and a symbol's body is the part after the prefix.
//
// There are M antennas and S subcarriers. CFO is the carrier frequency offset.
#pragma once

#include "core/adc/observations.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

/// Copies the body of one OFDM symbol into `rows` (FFT size x subcarrier_fft::group), for the group
/// of antennas from `first` on. Packed signs are unpacked.
void load_body(const observations& y, const ofdm_grid& grid, int64_t symbol, int64_t first,
               cmatrix& rows);

/// Demodulates one OFDM symbol into a row of `out`, which has a column for each antenna. The DC
/// offsets and the common CFO in the modem's synchronization state are removed first.
void body_to_subcarriers(const observations& y, int64_t symbol, ofdm_modem& modem,
                         subcarrier_matrix& out, int64_t row);

/// Demodulates all T OFDM symbols. The result is (T S) x M.
cmatrix subcarriers_of(const observations& y, ofdm_modem& modem);

/// Returns `y` itself if all samples are finite, and else a copy in `buffer` with zeros in place of
/// NaN and Inf.
observations with_finite_samples(const observations& y, cmatrix& buffer);

} // namespace gr::onebitmimo::core
