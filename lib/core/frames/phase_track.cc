// SPDX-License-Identifier: GPL-3.0-or-later
// Each user's carrier phase through a single-carrier frame, interpolated linearly between knots.
// Row i of `phases` is the knot at the center of the i-th block of `spacing` symbols, and a column
// is a user. Within each linear piece, the phasors come from a recursion in double precision.
#include "core/frames/phase_track.h"
#include "core/numerics/checks.h"
#include "core/numerics/phasors.h"

#include <algorithm>

namespace gr::onebitmimo::core {

phase_track phase_track::from(const float* values, size_t count, const frame_contents& format)
{
    const int64_t rows = rows_for(format.pilots + format.data);
    require(static_cast<int64_t>(count) == rows * format.users, "the carrier tag has ", count,
            " values, not ", rows, " x ", format.users, ": give all blocks the same frame_format");
    phase_track track{ Eigen::Map<const fmatrix>(values, rows, format.users) };
    require(track.phases.allFinite(), "the carrier tag holds NaN or Inf");
    return track;
}

cmatrix phase_track::phasors(int64_t first, int64_t count) const
{
    cmatrix result(phases.size() > 0 ? count : 0, phases.cols());
    for (int64_t row = 0; row < result.rows();) {
        const int64_t knot =
            std::clamp<int64_t>((first + row - spacing / 2) / spacing, 0, phases.rows() - 2);
        const int64_t end = knot == phases.rows() - 2
                                ? count
                                : std::min(count, (knot + 1) * spacing + spacing / 2 - first);
        const double from_knot =
            static_cast<double>(first + row - knot * spacing) - (spacing - 1) / 2.0;
        for (int64_t k = 0; k < phases.cols(); ++k) {
            const double slope = (phases(knot + 1, k) - phases(knot, k)) / spacing;
            write_phasors(phases(knot, k) + slope * from_knot, slope, end - row, &result(row, k),
                          result.cols());
        }
        row = end;
    }
    return result;
}

shared_symbols phase_track::rotated(shared_symbols symbols) const
{
    if (phases.size() == 0) {
        return symbols;
    }
    return std::make_shared<const cmatrix>(symbols->cwiseProduct(phasors(0, symbols->rows())));
}

} // namespace gr::onebitmimo::core
