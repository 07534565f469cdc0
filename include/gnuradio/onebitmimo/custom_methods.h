// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: estimators and detectors that are a user's functions, for the Python bindings.
#pragma once

#include <gnuradio/onebitmimo/arrays.h>

#include <functional>

namespace gr::onebitmimo::detail {

/// What a receiver knows of a frame, beside the function's two matrices.
struct frame_info {
    uint64_t frame;
    double noise_variance;
    double error_variance; ///< Of an entry of the best guess of H. NaN for an estimator.
    double channel_power;
    int adc_bits; ///< 0 without a quantizer.
    complex_matrix pilot_symbols;
    complex_matrix pilot_samples;
    /// For an estimator, from the `channel` tag if there is one. The user's function never sees it.
    complex_matrix true_channel{};
};

/// What a function returned. All but `values` may be empty.
struct custom_result {
    complex_matrix values;                    ///< H, or soft symbols.
    std::optional<channel_estimate> estimate; ///< H with its statistics.
    std::vector<double> nmse_gains;           ///< As in the tag `csi_info`.
    std::vector<float> variances;             ///< One for each soft symbol.
    std::vector<float> llrs;
};

/// An estimator takes (y, pilot symbols) and gives H. A detector takes (y, the best guess of H)
/// and gives soft symbols.
struct custom_method {
    std::function<custom_result(const complex_matrix&, const complex_matrix&, const frame_info&)>
        call;
    bool rescale = true;   ///< Whether the scale of a bare result is found, or taken as it is.
    bool wideband = false; ///< With OFDM: it takes the samples, and not what the subcarriers got.
};

/// Where one has no function, the named method serves.
struct custom_methods {
    custom_method estimator;
    custom_method detector;
};

} // namespace gr::onebitmimo::detail
