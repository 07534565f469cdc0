// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/frame_contents.h"

namespace gr::onebitmimo::core {

/// The phase by which each user's symbols have turned, through a frame's pilots and data.
/// Row i of `phases` holds at symbol spacing * (i + 1/2) - 1/2. In between and beyond, the
/// phase is linear.
struct phase_track {
    static constexpr int64_t spacing = 32;
    static constexpr int64_t rows_for(int64_t symbols)
    {
        return (symbols + spacing - 1) / spacing + 1;
    }

    fmatrix phases; ///< Radians, unwrapped. Empty if nothing turns.

    /// Refuses values that do not fit the format.
    static phase_track from(const float* values, size_t count, const frame_contents& format);

    /// exp(j phase) for `count` symbols from `first`. Empty if nothing turns.
    cmatrix phasors(int64_t first, int64_t count) const;

    /// Symbols from the start of the frame, as they arrive.
    shared_symbols rotated(shared_symbols symbols) const;
};

} // namespace gr::onebitmimo::core
