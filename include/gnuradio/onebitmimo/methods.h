// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: the table of estimators and detectors, from which the refusals, the help and the GRC
// lists come.
#pragma once

#include <gnuradio/onebitmimo/adc_model.h>

namespace gr::onebitmimo::detail {

/// A setting that only some methods have. It is a keyword of the receive blocks and the array
/// functions, and if it is a number also a key of scenarios.
struct method_option {
    const char* name;
    const char* help; ///< One sentence.
    /// A number has a default and a range. An option without a default is an array.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::optional<double> default_value{};
    double min = -HUGE_VAL;
    double max = HUGE_VAL;
};

/// An estimator or a detector.
struct method {
    enum trait : uint16_t {
        linear = 1U << 0U, ///< A detector that is one filter for each frame.
        /// An estimator that makes no estimate, or a detector that uses none.
        without_estimate = 1U << 1U,
        needs_antennas = 1U << 2U, ///< It needs at least as many antennas as users.
        iterative = 1U << 3U,      ///< It may not converge, which frames_unsettled counts.
        /// The SNR decides only the scale of its output, which QPSK does not need.
        snr_only_scales = 1U << 4U,
        snr_only_for_adc = 1U << 5U, ///< Without a quantizer, it does not use the SNR.
        costly = 1U << 6U,           ///< It costs tens of times as much as a linear method.
        cubic = 1U << 7U, ///< It inverts a matrix as large as the antennas, or the pilots.
        exact_likelihood = 1U << 8U, ///< It uses the ADC's likelihood, and no linear model of it.
        /// An estimator that uses all antennas together, and so serves a mixed-ADC array by itself.
        joins_antennas = 1U << 9U,
    };

    const char* name;
    unsigned adcs; ///< The adc_model::kind_flag of each ADC that it serves.
    unsigned traits;
    const char* help;           ///< One line, which follows its name and a colon.
    int max_candidate_bits = 0; ///< Its limit on users x bits a symbol, if it has one.
    // NOLINTNEXTLINE(readability-redundant-member-init): lists of values may leave it out.
    std::vector<method_option> options{};

    /// The table sets these two.
    bool serves_single_carrier = true;
    bool serves_ofdm = true;

    bool is(trait wanted) const { return (traits & wanted) != 0; }
    bool serves(const adc_model& adc) const { return (adcs & adc.kind()) != 0; }
};

ONEBITMIMO_API std::vector<method> estimator_table();
ONEBITMIMO_API std::vector<method> detector_table();

/// These refuse a method that does not serve the ADC, and name those that do.
ONEBITMIMO_API void check_estimator_serves(const std::string& name, const adc_model& adc);
ONEBITMIMO_API void check_detector_serves(const std::string& name, const adc_model& adc);

} // namespace gr::onebitmimo::detail
