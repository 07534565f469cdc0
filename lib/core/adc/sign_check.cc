// SPDX-License-Identifier: GPL-3.0-or-later
// Tells signs, the levels of a uniform quantizer, and unquantized samples apart by their
// magnitudes.
#include "core/adc/sign_check.h"
#include "core/adc/adc_identifier.h"

#include <algorithm>
#include <utility>

namespace gr::onebitmimo::core {

std::string sign_check::add(const observations& y)
{
    // So many unquantized values never fit a quantizer's levels by chance, and so many quantized
    // ones all but never have the same magnitude.
    constexpr size_t checked_values = 64;
    if (std::string mixed = d_mixed_check.add(y); !mixed.empty()) {
        d_cause = cause::none;
        return mixed;
    }
    if (d_cause == cause::none || y.packed) {
        return {};
    }
    append_magnitudes(y, checked_values, d_magnitudes);
    if (d_magnitudes.size() < checked_values) {
        return {};
    }
    const cause why = std::exchange(d_cause, cause::none);
    const auto [smallest, largest] = std::minmax_element(d_magnitudes.begin(), d_magnitudes.end());
    if (*smallest == *largest) {
        return {};
    }
    // The levels of fewer bits are among those of the most bits, with the same step.
    const bool is_few_bit = adc_model(adc_model::max_bits)
                                .identified(d_magnitudes, /*expected_power=*/NAN)
                                .has_fixed_step();
    if (why == cause::method) {
        return std::string("the samples ") +
               (is_few_bit ? "come from an ADC of several bits" : "are not quantized") +
               ", but this method uses only their signs: give it signs, or declare the ADC with "
               "adc_bits for ep or a linear method, which then use all of them";
    }
    return is_few_bit ? "the samples come from an ADC of several bits, but adc_bits=1 keeps only "
                        "their signs: give adc_bits that ADC's resolution, or give signs"
                      : "";
}

} // namespace gr::onebitmimo::core
