// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: the interface between the core and custom estimators and detectors, which are a user's
// functions behind the Python bindings.
#pragma once

#include <gnuradio/onebitmimo/arrays.h>

#include <functional>

namespace gr::onebitmimo::detail {

/// What a receiver knows of a frame, besides the two matrices that the function gets.
struct frame_info {
    uint64_t frame;
    double noise_variance;        ///< sigma^2, of a complex sample.
    double error_variance;        ///< Of an entry of the best guess of H. NaN for an estimator.
    double channel_power;         ///< The mean of |H|^2.
    int adc_bits;                 ///< 0 without a quantizer.
    complex_matrix pilot_symbols; ///< N x K, for N pilot vectors and K users.
    complex_matrix pilot_samples; ///< The response to them at M antennas, N x M.
    /// For an estimator, from the `channel` tag if there is one. The user's function never sees it.
    complex_matrix true_channel{};
};

/// What a function returned. All but `values` may be empty.
struct custom_result {
    complex_matrix values;                    ///< H, or soft symbols.
    std::optional<channel_estimate> estimate; ///< H with its statistics.
    std::vector<double> nmse_gains;           ///< The NMSE is that of H divided by these.
    std::vector<float> variances;             ///< One for each soft symbol.
    std::vector<float> llrs;                  ///< One for each bit, positive for 1.
};

/// An estimator takes (y, pilot symbols) and returns H. A detector takes (y, the best guess of H)
/// and returns soft symbols. The best guess is the estimate scaled for the least squared error.
struct custom_method {
    std::function<custom_result(const complex_matrix&, const complex_matrix&, const frame_info&)>
        call;
    /// Whether the gain of a result without statistics is estimated. Otherwise it is taken as 1.
    bool rescale = true;
    /// With OFDM: whether the function takes time-domain samples, and not the subcarriers' values.
    bool wideband = false;
};

/// If a member's `call` is empty, the receiver uses the built-in method that it was given by name.
struct custom_methods {
    custom_method estimator;
    custom_method detector;
};

} // namespace gr::onebitmimo::detail
