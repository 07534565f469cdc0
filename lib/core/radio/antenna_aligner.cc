// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/antenna_aligner.h"
#include "core/numerics/checks.h"

#include <algorithm>

namespace gr::onebitmimo::core {

antenna_aligner::antenna_aligner(int64_t antennas, const std::vector<int64_t>& lags, bool swap_iq)
    : d_waits(checked_antennas(antennas), 0), d_swap_iq(swap_iq)
{
    constexpr int64_t max_lag = 1 << 24;
    require(lags.empty() || lags.size() == d_waits.size(), "antenna_delays has ", lags.size(),
            " values: give one for each of the ", antennas, " antennas");
    for (size_t m = 0; m < lags.size(); ++m) {
        d_waits[m] = -checked_count("antenna_delays", lags[m], -max_lag, max_lag);
    }
    const int64_t least = *std::min_element(d_waits.begin(), d_waits.end());
    for (int64_t& wait : d_waits) {
        wait -= least;
    }
    const int64_t rows = *std::max_element(d_waits.begin(), d_waits.end()) + 1;
    require_memory("antenna_delays", { rows, antennas, sizeof(cfloat) });
    d_held.setZero(rows, antennas);
}

const cfloat* antenna_aligner::apply(const cfloat* in, int64_t rows)
{
    if (d_held.rows() == 1 && !d_swap_iq) {
        return in;
    }
    const cview samples(in, rows, d_held.cols());
    d_out.resize(rows, d_held.cols());
    for (int64_t row = 0; row < rows; ++row) {
        const int64_t now = d_position++ % d_held.rows();
        d_held.row(now) = samples.row(row);
        for (int64_t m = 0; m < d_held.cols(); ++m) {
            const cfloat value =
                d_held(now - d_waits[m] + (now < d_waits[m] ? d_held.rows() : 0), m);
            d_out(row, m) = d_swap_iq ? cfloat(value.imag(), value.real()) : value;
        }
    }
    return d_out.data();
}

} // namespace gr::onebitmimo::core
