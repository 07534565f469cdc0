// SPDX-License-Identifier: GPL-3.0-or-later
// A uniform linear or rectangular antenna array, and its response to plane waves.
//
// The antennas are numbered row by row. For a spacing of d wavelengths, a wave from the azimuth
// theta and the elevation phi has this steering vector at row r and column c:
//
//     a[r, c] = exp(j 2 pi d (c sin(theta) cos(phi) + r sin(phi)))
#pragma once

#include "core/numerics/matrix.h"

namespace gr::onebitmimo::core {

class array_geometry
{
public:
    /// Checks options.array and options.antenna_spacing.
    array_geometry(const fading_options& options, int64_t antennas);

    /// The rows and columns of a text like "8x16".
    static std::pair<int64_t, int64_t> shape_of(const std::string& array);

    /// A single row cannot tell elevations apart, and takes them as 0.
    bool is_planar() const { return d_rows > 1; }

    /// The sum of the steering vectors of several rays, times their gains. Angles are in radians.
    Eigen::VectorXcf response(const Eigen::ArrayXcd& gains, const Eigen::ArrayXd& azimuths,
                              const Eigen::ArrayXd& elevations) const;

private:
    int64_t d_rows = 1;
    int64_t d_columns;
    double d_spacing;
};

} // namespace gr::onebitmimo::core
