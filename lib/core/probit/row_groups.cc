// SPDX-License-Identifier: GPL-3.0-or-later
// Groups the rows of a matrix that are equal up to their sign, by sorting their projections.
#include "core/probit/row_groups.h"

#include <algorithm>
#include <numeric>

namespace gr::onebitmimo::core {

row_groups row_groups::of(const fmatrix& a)
{
    // The relative distance within which rows are equal. It must cover single-precision rounding,
    // and a much larger one would merge rows that differ.
    constexpr float tolerance = 1e-5f;

    // Sorted by the magnitude of their projection onto a pseudorandom direction, equal rows become
    // neighbors.
    const Eigen::VectorXd direction = Eigen::VectorXd::NullaryExpr(
        a.cols(), [](int64_t i) { return std::sin(static_cast<double>((i + 1) * (i + 1))); });
    const Eigen::VectorXd keys = a.cast<double>() * direction;
    std::vector<int64_t> order(a.rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int64_t i, int64_t j) { return std::abs(keys(i)) < std::abs(keys(j)); });

    row_groups groups{ fmatrix(2 * a.rows(), a.cols()), std::vector<int64_t>(a.rows()) };
    int64_t last = -2; // The index of the latest distinct row. Its negative follows it.
    for (const int64_t row : order) {
        const bool negative = keys(row) < 0;
        const auto oriented = (negative ? -1.0f : 1.0f) * a.row(row);
        if (last < 0 || !groups.distinct_rows.row(last).isApprox(oriented, tolerance)) {
            last += 2;
            groups.distinct_rows.row(last) = oriented;
            groups.distinct_rows.row(last + 1) = -oriented;
        }
        groups.group_of_row[row] = last + (negative ? 1 : 0);
    }
    groups.distinct_rows.conservativeResize(last + 2, Eigen::NoChange);
    return groups;
}

} // namespace gr::onebitmimo::core
