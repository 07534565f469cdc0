// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/detectors/detector.h"
#include "kernels/combine.h"

namespace gr::onebitmimo::core {

/// The variance given to a user of whom nothing is known.
constexpr double no_information = 1e12;

/// A filter's output for a user is gain * (symbol + error).
struct filter_statistics {
    Eigen::VectorXcd gains;
    Eigen::VectorXd variances; ///< Of the error. Empty if nobody will ask.
};

/// Applies F^H to each received vector.
class linear_filter
{
public:
    explicit linear_filter(const constellation& modulation) : d_modulation(modulation) {}

    /// With `unbiased`, symbols are divided by their gains. Returns false if the filter is
    /// not finite, and then gives zeros.
    bool set(cmatrix filter, filter_statistics statistics, bool unbiased);

    void apply(const observations& y, const detection& out);

private:
    const constellation& d_modulation;
    cmatrix d_filter;
    fmatrix d_real_weights; ///< For samples. Made when first needed, as is the table for signs.
    kernels::sign_weights d_table;
    bool d_tabulated = false;
    filter_statistics d_statistics;
};

} // namespace gr::onebitmimo::core
