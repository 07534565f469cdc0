// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/csi.h"

namespace gr::onebitmimo::core {

/// What a least-squares fit saw. Powers are per antenna and row.
struct ls_fit {
    const cmatrix& symbols;
    Eigen::ArrayXd symbol_energies; ///< Each user's mean.
    const zmatrix& gram_inverse;    ///< Of the sum of x x^H.
    double output_power;            ///< The power of the ADC's output.
    double residual_power;          ///< What the fit leaves of it. NaN without spare rows.
};

/// Finds all figures of quality for an estimate that has its `h` and `adc`.
void add_ls_statistics(csi& estimate, const ls_fit& fit, const link_model& link);

} // namespace gr::onebitmimo::core
