// SPDX-License-Identifier: GPL-3.0-or-later
// Notices when antennas that are declared to have equal ADCs have different ones.
#pragma once

#include "core/adc/adc_groups.h"

#include <string>

namespace gr::onebitmimo::core {

/// Looks at the first rows of a receiver's input, which may come in pieces.
class mixed_check
{
public:
    /// Without groups, nothing is checked.
    explicit mixed_check(adc_groups declared = {}) : d_declared(std::move(declared)) {}

    /// Returns a warning once, when enough rows have come to tell, and otherwise "".
    std::string add(const observations& y);

private:
    adc_groups d_declared;
    observation_store d_rows;
};

} // namespace gr::onebitmimo::core
