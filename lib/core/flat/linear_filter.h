// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/flat/detector.h"
#include "kernels/combine.h"

namespace gr::onebitmimo::core {

/// Applies F^H to each received vector.
class linear_filter
{
public:
    explicit linear_filter(const constellation& modulation) : d_modulation(modulation) {}

    /// Each user's output is divided by its entry of `gains`, if there are any.
    /// Returns false if the filter is not finite, and then gives zeros.
    /// `amplitude` is about how large a user's symbol comes out, which limits any rounding.
    bool set(cmatrix filter, const Eigen::VectorXcd& gains, double amplitude = 1);

    const cmatrix& filter() const { return d_filter; }

    /// Needed after set() if variances or LLRs will be asked for. Each user's output is its gain
    /// times its symbol, plus an error with its variance.
    void set_models(const Eigen::ArrayXcd& gains, const Eigen::ArrayXd& variances);

    void apply(const observations& y, const detection& out);

private:
    const constellation& d_modulation;
    cmatrix d_filter;
    fmatrix d_real_weights; ///< For samples. Made when first needed, as is the table for signs.
    kernels::sign_weights d_table;
    float d_amplitude = 0;
    bool d_tabulated = false;
    std::vector<symbol_model> d_models; ///< One for each user.
};

} // namespace gr::onebitmimo::core
