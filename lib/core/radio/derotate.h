// SPDX-License-Identifier: GPL-3.0-or-later
// Removes a phase from subcarrier values.
#pragma once

#include "core/numerics/subcarrier_matrix.h"

namespace gr::onebitmimo::core {

/// Multiplies entry (row, column) of `values` by exp(-j phase), on all subcarriers.
inline void derotate_entry(subcarrier_matrix& values, int64_t row, int64_t column, double phase)
{
    const cfloat phasor = std::polar(1.0f, static_cast<float>(-phase));
    for (int64_t tile = 0; tile < values.tiles(); ++tile) {
        scale_entry(values.entry(tile, row, column), phasor);
    }
}

/// The same for a whole row, with one phase for each column.
inline void derotate_row(subcarrier_matrix& values, int64_t row, const Eigen::ArrayXd& phases)
{
    for (int64_t column = 0; column < values.columns(); ++column) {
        derotate_entry(values, row, column, phases(column));
    }
}

} // namespace gr::onebitmimo::core
