// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/detectors/detector.h"
#include "core/detectors/error_law.h"
#include "kernels/combine.h"

namespace gr::onebitmimo::core {

/// Applies F^H to each received vector.
class linear_filter
{
public:
    explicit linear_filter(const constellation& modulation) : d_modulation(modulation) {}

    /// Each user's output is divided by its entry of `gains`, if there are any.
    /// Returns false if the filter is not finite, and then gives zeros.
    bool set(cmatrix filter, const Eigen::VectorXcd& gains);

    cmatrix outputs(const observations& y);

    /// Needed after set() if variances or LLRs will be asked for.
    void set_error_laws(std::vector<error_law> laws) { d_laws = std::move(laws); }

    void apply(const observations& y, const detection& out);

private:
    const constellation& d_modulation;
    cmatrix d_filter;
    fmatrix d_real_weights; ///< For samples. Made when first needed, as is the table for signs.
    kernels::sign_weights d_table;
    bool d_tabulated = false;
    std::vector<error_law> d_laws;
};

} // namespace gr::onebitmimo::core
