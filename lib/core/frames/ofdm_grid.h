// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/onebitmimo/options.h>

namespace gr::onebitmimo::core {

/// An OFDM symbol is `prefix` samples, which repeat its end, and a body of `size`.
struct ofdm_grid {
    static constexpr int64_t max_bins = 65536;

    int64_t size;
    int64_t subcarriers;
    int64_t prefix;
    bool spread; ///< Whether data goes through a DFT on its way to the subcarriers.

    static std::vector<std::string> waveforms();
    /// Checks the options. The single carrier has no grid.
    static std::optional<ofdm_grid> from(const waveform_options& options);

    int64_t period() const { return prefix + size; }
    /// The power of the samples, for subcarriers of unit energy.
    double load() const { return static_cast<double>(subcarriers) / static_cast<double>(size); }
};

} // namespace gr::onebitmimo::core
