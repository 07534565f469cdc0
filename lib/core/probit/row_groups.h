// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the rows of a matrix that are equal up to their sign. Hadamard pilots repeat in that way,
// and so does any long run of the symbols of a few users.
#pragma once

#include "core/numerics/matrix.h"

#include <vector>

namespace gr::onebitmimo::core {

struct row_groups {
    /// Each distinct row, followed by its negative. So row i ^ 1 is the negative of row i.
    fmatrix distinct_rows;
    /// For each row of the matrix, the index of the row of distinct_rows that it equals.
    std::vector<int64_t> group_of_row;

    static row_groups of(const fmatrix& a);
};

} // namespace gr::onebitmimo::core
