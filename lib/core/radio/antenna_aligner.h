// SPDX-License-Identifier: GPL-3.0-or-later
// Corrects two faults of a radio's setup: antennas whose streams lag, and swapped I and Q.
//     out[t, m] = in[t - (max(lags) - lags[m]), m]
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

class antenna_aligner
{
public:
    /// `lags` is empty, or has the samples by which each antenna is late.
    antenna_aligner(int64_t antennas, const std::vector<int64_t>& lags, bool swap_iq);

    void restart() { d_position = 0; }

    /// For how many more rows some antenna has no sample yet.
    int64_t blank_rows_left() const { return std::max<int64_t>(d_ring.rows() - 1 - d_position, 0); }

    /// `in` and the result are rows x M. The result is valid until the next call.
    const cfloat* apply(const cfloat* in, int64_t rows);

private:
    std::vector<int64_t> d_delays; ///< The delay that is added to each antenna, in samples.
    bool d_swap_iq;
    cmatrix d_ring; ///< A circular buffer of the latest rows.
    cmatrix d_out;
    int64_t d_position = 0;
};

} // namespace gr::onebitmimo::core
