// SPDX-License-Identifier: GPL-3.0-or-later
// Channel estimation on a single carrier for an array that may have mixed ADCs.
#pragma once

#include "core/flat/estimator.h"

namespace gr::onebitmimo::core {

/// make(setup), or for a mixed-ADC array one such estimator for each group of antennas.
std::unique_ptr<flat_estimator> for_each_adc(flat_estimator_factory* make,
                                             const receiver_setup& setup);

} // namespace gr::onebitmimo::core
