// SPDX-License-Identifier: GPL-3.0-or-later
// Channel estimation on OFDM for an array that may have mixed ADCs.
#pragma once

#include "core/ofdm/estimator.h"

namespace gr::onebitmimo::core {

/// make(setup), or for a mixed-ADC array one such estimator for each group of antennas.
std::unique_ptr<ofdm_estimator> for_each_adc(ofdm_estimator_factory* make,
                                             const receiver_setup& setup);

} // namespace gr::onebitmimo::core
