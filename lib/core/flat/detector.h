// SPDX-License-Identifier: GPL-3.0-or-later
// What a detector does. table.cc lists them.
#pragma once

#include "core/csi/csi.h"
#include "core/soft_output/detection.h"

#include <gnuradio/onebitmimo/methods.h>

#include <memory>

namespace gr::onebitmimo::core {

using detail::method;

struct detector_setup {
    int64_t antennas;
    int64_t users;
    const constellation* modulation;
    adc_model adc{};
};

class detector
{
public:
    virtual ~detector() = default;

    /// Takes on a channel. Returns false if it is singular or not finite; detection then
    /// falls back on a regularised filter, or on zeros. Without `with_statistics`, it may
    /// skip what only variances and LLRs need.
    virtual bool prepare(const csi& channel, bool with_statistics) = 0;

    /// With statistics, `y` must be a frame's data or one window of it.
    virtual void detect(const observations& y, const detection& out) = 0;

    /// Whether an iteration of the last detect() did not settle.
    virtual bool unconverged() const { return false; }

    /// Whether detect() heeds out.turns. Otherwise the caller must turn the channel.
    virtual bool derotates() const { return false; }
};

/// These refuse a setup that the detector cannot serve.
void check_limits(const method& entry, const detector_setup& setup);
std::unique_ptr<detector> make_detector(const std::string& name, const detector_setup& setup);
std::vector<std::string> detector_names(bool linear_only);

/// Refuses a name that is not in the table.
const method& detector_named(const std::string& name);

} // namespace gr::onebitmimo::core
