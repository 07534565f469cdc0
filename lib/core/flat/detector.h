// SPDX-License-Identifier: GPL-3.0-or-later
// The interface of detectors for a single carrier, whose channel is flat.
#pragma once

#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"
#include "core/soft_output/detection.h"

#include <memory>

namespace gr::onebitmimo::core {

/// Estimates the symbols x (rows x users) from y = Q(H x + n), given an estimate of H. Q is the
/// ADC.
class flat_detector
{
public:
    virtual ~flat_detector() = default;

    /// Sets the channel. Returns false if it is singular or not finite; detection then falls back
    /// on a regularized filter, or on zeros. Without `with_statistics`, the detector may skip what
    /// only variances and LLRs need.
    virtual bool prepare(const csi& channel, bool with_statistics) = 0;

    /// With statistics, `y` must be a frame's data or one window of it, as window_rows() cuts it.
    virtual void detect(const observations& y, const detection& out) = 0;

    /// Whether an iteration of the last detect() did not converge.
    virtual bool unconverged() const { return false; }

    /// Whether detect() derotates by out.phasors. Otherwise the caller must rotate the channel.
    virtual bool derotates() const { return false; }
};

/// A factory refuses a setup that its detector cannot serve.
using flat_detector_factory = std::unique_ptr<flat_detector>(const receiver_setup&);

} // namespace gr::onebitmimo::core
