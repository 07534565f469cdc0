// SPDX-License-Identifier: GPL-3.0-or-later
// Checks the options of a waveform, and fills in the default FFT size and cyclic prefix.
#include "core/frames/ofdm_grid.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {

std::vector<std::string> ofdm_grid::waveforms() { return { "single", "ofdm", "dft-ofdm" }; }

std::optional<ofdm_grid> ofdm_grid::from(const waveform_options& options)
{
    const size_t kind = choose("waveform", options.name, waveforms());
    if (kind == 0) {
        require(!options.fft_size && !options.subcarriers && !options.prefix,
                "fft_size, subcarriers and prefix need waveform=ofdm or dft-ofdm");
        require(
            !options.null_dc,
            "null_dc needs waveform=ofdm or dft-ofdm: a single carrier has no subcarrier at DC");
        return {};
    }
    const int64_t empty_bins = options.null_dc ? 1 : 0;
    int64_t default_size = 128;
    while (default_size <
           std::min(options.subcarriers.value_or(0), max_bins - empty_bins) + empty_bins) {
        default_size *= 2;
    }
    const int64_t size =
        checked_count("fft_size", options.fft_size.value_or(default_size), 1, max_bins);
    const int64_t subcarriers = options.subcarriers.value_or(size - empty_bins);
    const int64_t prefix = options.prefix.value_or(size / 4);
    require(subcarriers <= size, "subcarriers=", subcarriers, " is more than the ", size,
            " bins of the FFT: use fewer, or a larger fft_size");
    require(!options.null_dc || (subcarriers >= 2 && subcarriers < size),
            "subcarriers=", subcarriers,
            " does not suit null_dc, which needs a subcarrier on each side of an empty bin: use at "
            "least 2, and fewer than fft_size=",
            size);
    require(prefix <= size, "prefix=", prefix, " is longer than the body of ", size,
            " samples whose end it repeats: use a shorter one, or a larger fft_size");
    return ofdm_grid{ size, checked_count("subcarriers", subcarriers, 1, size),
                      checked_count("prefix", prefix, 0, size), kind == 2, options.null_dc };
}

} // namespace gr::onebitmimo::core
