// SPDX-License-Identifier: GPL-3.0-or-later
// The carrier phase of each user through a single-carrier frame's pilots and data: the content of
// the tag `carrier`. A receiver models y[t] = H diag(exp(j phase[t])) x[t] + noise.
#pragma once

#include "core/frames/frame_contents.h"

namespace gr::onebitmimo::core {

/// A piecewise linear phase. Row i of `phases` is a knot at symbol spacing * (i + 1/2) - 1/2. The
/// phase is interpolated between the knots, and extrapolated beyond them.
struct phase_track {
    /// In symbols. It is part of the tag's format.
    static constexpr int64_t spacing = 32;
    static constexpr int64_t rows_for(int64_t symbols)
    {
        return (symbols + spacing - 1) / spacing + 1;
    }

    fmatrix phases; ///< Knots x K, in radians, unwrapped. Empty if there is no rotation.

    /// Refuses values that do not fit the format.
    static phase_track from(const float* values, size_t count, const frame_contents& format);

    /// count x K: exp(j phase) for the symbols from `first`. Empty if there is no rotation.
    cmatrix phasors(int64_t first, int64_t count) const;

    /// The symbols from the start of the frame (rows x K), times their phasors.
    shared_symbols rotated(shared_symbols symbols) const;
};

} // namespace gr::onebitmimo::core
