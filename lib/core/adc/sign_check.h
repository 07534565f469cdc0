// SPDX-License-Identifier: GPL-3.0-or-later
// Notices when a receiver keeps only the signs of samples that hold more.
#pragma once

#include "core/adc/observations.h"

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

    explicit sign_check(cause why = cause::none) : d_cause(why) {}

    /// Returns a warning once, when enough values have come to tell, and otherwise "". A 1-bit ADC
    /// on unquantized input is what the user asked for, and gives none.
    std::string add(const observations& y);

private:
    cause d_cause;
    std::vector<float> d_magnitudes; ///< Of the values so far that are finite and not 0.
};

} // namespace gr::onebitmimo::core
