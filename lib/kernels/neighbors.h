// SPDX-License-Identifier: GPL-3.0-or-later
// Searches for the neighbors of a place in the plane, among labeled points.
//
// Method: the points are sorted by I. A search scans blocks of them outwards from the place, until
// the distance in I alone rules out the rest. Lanes run across the points.
#pragma once

#include <cstddef>

namespace gr::onebitmimo::kernels {

/// The points in a block. Longer blocks visit more points in vain, and shorter ones branch more.
constexpr size_t neighbor_block = 32;

/// Three arrays with a value for each point. Each has neighbor_block more before its first point
/// and after its last, at which `i` is infinite and the others are finite.
struct sorted_points {
    const double* i;
    const double* q;
    const double* labels;
};

struct place {
    double i, q;
    size_t rank; ///< The points before this index have an I of at most `i`, and the rest at least.
};

/// The least squared distance above 0 to a point with this label, or `bound` if that is less.
double nearest_with_label(const sorted_points& points, const place& center, double label,
                          double bound);

/// The number of points whose squared distance is below `bound`.
size_t count_within(const sorted_points& points, const place& center, double bound);

} // namespace gr::onebitmimo::kernels
