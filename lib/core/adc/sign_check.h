// SPDX-License-Identifier: GPL-3.0-or-later
// Notices when a receiver keeps only the signs of samples that hold more, or takes a mixed
// array's ADCs as equal.
#pragma once

#include "core/adc/mixed_check.h"

#include <string>
#include <vector>

namespace gr::onebitmimo::core {

/// Looks at the first values of a receiver's input, which may come in pieces.
class sign_check
{
public:
    /// Why the receiver takes signs: because its ADC is declared to have 1 bit, or because one of
    /// its methods has the likelihood of signs, whatever the input is.
    enum class cause { none, declared_adc, method };

    /// The `declared` groups, if any, go to a mixed_check, whose warning then comes first.
    explicit sign_check(cause why = cause::none, adc_groups declared = {})
        : d_cause(why), d_mixed_check(std::move(declared))
    {
    }

    /// Returns a warning once, when enough values have come to tell, and otherwise "". A 1-bit ADC
    /// on unquantized input is what the user asked for, and gives none.
    std::string add(const observations& y);

private:
    cause d_cause;
    mixed_check d_mixed_check;
    std::vector<float> d_magnitudes; ///< Of the values so far that are finite and not 0.
};

} // namespace gr::onebitmimo::core
