// SPDX-License-Identifier: GPL-3.0-or-later
// The samples of whole OFDM symbols, each with its prefix.
#pragma once

#include "core/adc/observations.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

/// Copies the body of a symbol into `rows`, for the group of antennas from `first`.
void load_body(const observations& y, const ofdm_grid& grid, int64_t symbol, int64_t first,
               cmatrix& rows);

void body_to_subcarriers(const observations& y, int64_t symbol, ofdm_modem& modem,
                         subcarrier_matrix& out, int64_t row);

/// A row for each subcarrier of each symbol.
cmatrix subcarriers_of(const observations& y, ofdm_modem& modem);

/// `y` itself, unless it holds NaN or Inf. Then a copy in `room`, with zeros for those.
observations with_finite_samples(const observations& y, cmatrix& buffer);

} // namespace gr::onebitmimo::core
