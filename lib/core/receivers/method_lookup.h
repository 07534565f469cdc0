// SPDX-License-Identifier: GPL-3.0-or-later
// Finds methods in the table by their names, in any letter case, and throws for
// ("refuses") what the table rules out. A method is a channel estimator or a detector.
#pragma once

#include "core/receivers/method_table.h"

namespace gr::onebitmimo::core {

/// These refuse a name that is not in the table.
const estimator_entry& estimator_named(const std::string& name);
const detector_entry& detector_named(const std::string& name);

/// These also refuse a waveform, an ADC or a size that the method does not serve.
const estimator_entry& checked_estimator(const std::string& name, const receiver_setup& setup);
const detector_entry& checked_detector(const std::string& name, const receiver_setup& setup);

/// The setup for one method's factory: with only that method's options, checked, and their
/// defaults.
receiver_setup setup_for(const method& entry, receiver_setup setup);

} // namespace gr::onebitmimo::core
