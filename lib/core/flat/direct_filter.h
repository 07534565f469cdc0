// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/pilot_sums.h"
#include "core/flat/linear_filter.h"

namespace gr::onebitmimo::core {

/// The paper's direct least-squares filter, A^H = (sum of x y^H) (sum of y y^H)^-1.
/// It needs no channel estimate: begin, add until all rows are in, finish, then detect.
class direct_filter
{
public:
    direct_filter(int64_t antennas, int64_t pilots, const constellation& modulation);

    void begin(const shared_symbols& x) { d_sums.begin(x); }
    void add(const observations& y) { d_sums.add(y); }

    /// Returns false if the filter is singular, and so regularised, or not finite.
    bool finish();

    void detect(const observations& y, const detection& out) { d_filter.apply(y, out); }

private:
    pilot_sums d_sums;
    linear_filter d_filter;
    bool d_unbiased;
};

} // namespace gr::onebitmimo::core
