// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

/// Mends what was wired or started wrongly: antennas that lag, and I and Q that are swapped.
class antenna_aligner
{
public:
    /// `lags` is empty, or has the samples by which each antenna is late.
    antenna_aligner(int64_t antennas, const std::vector<int64_t>& lags, bool swap_iq);

    void restart() { d_position = 0; }

    /// For how many more rows some antenna has no sample yet.
    int64_t blank_rows_left() const { return std::max<int64_t>(d_ring.rows() - 1 - d_position, 0); }

    /// Holds the others back until the latest antenna has come. The result lasts until the next
    /// call.
    const cfloat* apply(const cfloat* in, int64_t rows);

private:
    std::vector<int64_t> d_delays;
    bool d_swap_iq;
    cmatrix d_ring; ///< A ring.
    cmatrix d_out;
    int64_t d_position = 0;
};

} // namespace gr::onebitmimo::core
