// SPDX-License-Identifier: GPL-3.0-or-later
// The numerology of an OFDM or DFT-spread OFDM waveform, and its defaults.
#pragma once

#include <gnuradio/onebitmimo/options.h>

namespace gr::onebitmimo::core {

/// A symbol is a cyclic prefix of `prefix` samples, and a body of `size` samples, the FFT's size.
/// `subcarriers` of its bins are used, centered on DC.
struct ofdm_grid {
    static constexpr int64_t max_bins = 65536;

    int64_t size;
    int64_t subcarriers;
    int64_t prefix;
    bool dft_spread; ///< DFT-spread OFDM: data goes through a DFT before the subcarriers.

    static std::vector<std::string> waveforms();
    /// Checks the options. The single carrier has no grid.
    static std::optional<ofdm_grid> from(const waveform_options& options);

    /// The samples of a symbol.
    int64_t period() const { return prefix + size; }
    /// The fraction of the bins in use. For subcarriers of unit energy, it is the samples' power.
    double occupancy() const
    {
        return static_cast<double>(subcarriers) / static_cast<double>(size);
    }
};

} // namespace gr::onebitmimo::core
