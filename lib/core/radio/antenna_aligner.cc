// SPDX-License-Identifier: GPL-3.0-or-later
// Aligns the antennas' streams: each is delayed by max(lags) - its lag, in one circular buffer. A
// row holds one sample of each antenna.
#include "core/radio/antenna_aligner.h"
#include "core/numerics/checks.h"

#include <algorithm>

namespace gr::onebitmimo::core {

antenna_aligner::antenna_aligner(int64_t antennas, const std::vector<int64_t>& lags, bool swap_iq)
    : d_delays(checked_antennas(antennas), 0), d_swap_iq(swap_iq)
{
    constexpr int64_t max_lag = 1 << 24; // Bounds the buffer.
    require(lags.empty() || lags.size() == d_delays.size(), "antenna_delays has ", lags.size(),
            " values: give one for each of the ", antennas, " antennas");
    for (size_t m = 0; m < lags.size(); ++m) {
        d_delays[m] = -checked_count("antenna_delays", lags[m], -max_lag, max_lag);
    }
    const int64_t min_delay = *std::min_element(d_delays.begin(), d_delays.end());
    for (int64_t& delay : d_delays) {
        delay -= min_delay;
    }
    const int64_t rows = *std::max_element(d_delays.begin(), d_delays.end()) + 1;
    require_memory("antenna_delays", { rows, antennas, sizeof(cfloat) });
    d_ring.setZero(rows, antennas);
}

const cfloat* antenna_aligner::apply(const cfloat* in, int64_t rows)
{
    if (d_ring.rows() == 1 && !d_swap_iq) {
        return in;
    }
    const cview samples(in, rows, d_ring.cols());
    d_out.resize(rows, d_ring.cols());
    for (int64_t row = 0; row < rows; ++row) {
        const int64_t newest = d_position++ % d_ring.rows();
        d_ring.row(newest) = samples.row(row);
        for (int64_t m = 0; m < d_ring.cols(); ++m) {
            const cfloat value =
                d_ring(newest - d_delays[m] + (newest < d_delays[m] ? d_ring.rows() : 0), m);
            d_out(row, m) = d_swap_iq ? cfloat(value.imag(), value.real()) : value;
        }
    }
    return d_out.data();
}

} // namespace gr::onebitmimo::core
