// SPDX-License-Identifier: GPL-3.0-or-later
// Makes the estimator of a table entry, for an array that may have mixed ADCs.
#pragma once

#include "core/receivers/method_table.h"

namespace gr::onebitmimo::core {

/// For a mixed-ADC array, the result runs one estimator on each group of antennas with equal ADCs.
std::unique_ptr<flat_estimator> make_flat_estimator(const estimator_entry& entry,
                                                    const receiver_setup& setup);
std::unique_ptr<ofdm_estimator> make_ofdm_estimator(const estimator_entry& entry,
                                                    const receiver_setup& setup);

} // namespace gr::onebitmimo::core
