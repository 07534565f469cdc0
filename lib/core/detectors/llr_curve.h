// SPDX-License-Identifier: GPL-3.0-or-later
// How much LLRs of each size can be trusted, from a rehearsal with known symbols.
//
// LLRs take a symbol's error as Gaussian, or nearly so. With few users, or users that are hard
// to tell apart, large errors are far more common than that.
#pragma once

#include "core/detectors/calibration.h"

#include <algorithm>

namespace gr::onebitmimo::core {

/// Maps an LLR L to slope * asinh(bend * L) / bend.
class llr_curve
{
public:
    /// `soft` and `sent` have a row for each channel use, and `laws` an entry for each symbol.
    static llr_curve fit(const cmatrix& soft, const std::vector<error_law>& laws,
                         const cmatrix& sent, const constellation& modulation);

    /// The share of the rehearsal's bits that were wrong.
    double error_rate = 0;

    /// These lower it, for what a rehearsal cannot show.
    void bend_by(double bend) { d_bend = std::hypot(d_bend, static_cast<float>(bend)); }
    void flatten_by(double share) { d_slope *= static_cast<float>(1 - share); }

    float operator()(float llr) const
    {
        return std::clamp(d_slope * (d_bend > 0 ? std::asinh(d_bend * llr) / d_bend : llr),
                          -max_llr, max_llr);
    }

private:
    float d_slope = 1;
    float d_bend = 0;
};

} // namespace gr::onebitmimo::core
