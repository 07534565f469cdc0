// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/numerics/matrix.h"

#include <vector>

namespace gr::onebitmimo::core {

/// The rows of a matrix, with those taken together that are equal up to their sign.
/// Hadamard pilots repeat so, and any long run of the symbols of a few users.
struct row_groups {
    /// Each distinct row, followed by its negative.
    fmatrix distinct_rows;
    /// For each row of the matrix, the row of both_ways that it equals.
    std::vector<int64_t> group_of_row;

    static row_groups of(const fmatrix& a);
};

} // namespace gr::onebitmimo::core
