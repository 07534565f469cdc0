// SPDX-License-Identifier: GPL-3.0-or-later
// Steering vectors, by a recursion from each antenna to the next.
#include "core/channel/array_geometry.h"
#include "core/numerics/checks.h"

#include <sstream>

namespace gr::onebitmimo::core {

array_geometry::array_geometry(const fading_options& options, int64_t antennas)
    : d_columns(antennas), d_spacing(options.antenna_spacing)
{
    // In wavelengths. Far beyond any array, it only catches a spacing in another unit.
    constexpr double max_spacing = 100;
    require(d_spacing > 0 && d_spacing <= max_spacing, "antenna_spacing=", d_spacing,
            " is out of range: give it in wavelengths, above 0 and up to ", max_spacing);
    if (!options.array.empty()) {
        std::tie(d_rows, d_columns) = shape_of(options.array);
        require(d_rows * d_columns == antennas, "array=", options.array, " has ",
                d_rows * d_columns, " antennas, but antennas=", antennas, ": make them agree");
    }
}

std::pair<int64_t, int64_t> array_geometry::shape_of(const std::string& array)
{
    std::istringstream text(array);
    int64_t rows = 0;
    int64_t columns = 0;
    char times = 0;
    char more = 0;
    require((text >> rows >> times >> columns) && (times == 'x' || times == 'X') && !(text >> more),
            "array=", array, " is no shape: give rows x columns, like 8x8");
    return { checked_count("the array's rows", rows, 1, max_antennas),
             checked_count("the array's columns", columns, 1, max_antennas) };
}

Eigen::VectorXcf array_geometry::response(const Eigen::ArrayXcd& gains,
                                          const Eigen::ArrayXd& azimuths,
                                          const Eigen::ArrayXd& elevations) const
{
    const auto phasor = [this](double sine) { return std::polar(1.0, 2 * pi * d_spacing * sine); };
    Eigen::ArrayXd along_row = azimuths.sin();
    Eigen::ArrayXcd row_steps = Eigen::ArrayXcd::Ones(gains.size());
    if (is_planar()) {
        along_row *= elevations.cos();
        row_steps = elevations.sin().unaryExpr(phasor);
    }
    const Eigen::ArrayXcd column_steps = along_row.unaryExpr(phasor);
    Eigen::VectorXcf sums(d_rows * d_columns);
    Eigen::ArrayXcd row_start = gains;
    for (int64_t row = 0; row < d_rows; ++row, row_start *= row_steps) {
        Eigen::ArrayXcd values = row_start;
        for (int64_t column = 0; column < d_columns; ++column, values *= column_steps) {
            sums(row * d_columns + column) = values.sum();
        }
    }
    return sums;
}

} // namespace gr::onebitmimo::core
