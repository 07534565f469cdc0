// SPDX-License-Identifier: GPL-3.0-or-later
// The numerology of an OFDM or DFT-spread OFDM waveform, and its defaults.
#pragma once

#include "core/numerics/subcarrier_fft.h"

#include <gnuradio/onebitmimo/options.h>

namespace gr::onebitmimo::core {

/// A symbol is a cyclic prefix of `prefix` samples, and a body of `size` samples, the FFT's size.
/// `subcarriers` of its bins are used, centered on DC.
struct ofdm_grid {
    static constexpr int64_t max_bins = 65536;

    int64_t size;
    int64_t subcarriers;
    int64_t prefix;
    bool dft_spread;      ///< DFT-spread OFDM: data goes through a DFT before the subcarriers.
    bool null_dc = false; ///< The subcarriers leave out the bin at DC.

    static std::vector<std::string> waveforms();
    /// Checks the options. The single carrier has no grid.
    static std::optional<ofdm_grid> from(const waveform_options& options);

    /// In subcarrier spacings from DC.
    int64_t frequency(int64_t subcarrier) const
    {
        return subcarrier_frequency(subcarrier, subcarriers, null_dc);
    }
    /// The first subcarrier above an empty DC bin. Without one, it is the number of subcarriers.
    int64_t first_after_null() const { return null_dc ? subcarriers / 2 : subcarriers; }
    /// The DFT between a symbol's body and its subcarriers.
    subcarrier_fft transform() const { return { size, subcarriers, null_dc }; }

    /// The samples of a symbol.
    int64_t period() const { return prefix + size; }
    /// The fraction of the bins in use. For subcarriers of unit energy, it is the samples' power.
    double occupancy() const
    {
        return static_cast<double>(subcarriers) / static_cast<double>(size);
    }
};

} // namespace gr::onebitmimo::core
