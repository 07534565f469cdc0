// SPDX-License-Identifier: GPL-3.0-or-later
// The direct least-squares receive filter of Risi, Persson and Larsson (arXiv:1404.7736). It needs
// no channel estimate. With sums over the N >= M pilot vectors x (K x 1) and their samples
// y (M x 1),
//
//   F = (sum y y^H)^-1 (sum y x^H)   (M x K),      soft symbols = F^H y.
#pragma once

#include "core/csi/pilot_sums.h"
#include "core/flat/linear_filter.h"

namespace gr::onebitmimo::core {

/// Call begin(), add() until all pilots are in, finish(), and then detect().
class direct_filter
{
public:
    direct_filter(int64_t antennas, int64_t pilots, const constellation& modulation);

    void begin(const shared_symbols& x) { d_sums.begin(x); }
    void add(const observations& y) { d_sums.add(y); }

    /// Returns false if the filter is singular, and so regularized, or not finite.
    bool finish();

    void detect(const observations& y, const detection& out) { d_filter.apply(y, out); }

private:
    pilot_sums d_sums;
    linear_filter d_filter;
    bool d_unbiased; ///< Outputs are divided by their gain. QPSK keeps the paper's scale.
};

} // namespace gr::onebitmimo::core
