// SPDX-License-Identifier: GPL-3.0-or-later
// Detects a mismatch of frame formats from the spacing of frame_start tags.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace gr::onebitmimo::impl {

/// Lost or inserted items give occasional wrong spacings. A stream of another frame format gives
/// the same wrong spacing for every pair of consecutive frames.
class start_spacing
{
public:
    /// Call this with each frame_start tag's number and stream offset. Returns an error message
    /// when the same spacing other than `length` has occurred min_repeats times in a row.
    std::optional<std::string> check(uint64_t frame, uint64_t offset, int64_t length)
    {
        // More repeats report a mismatch later. Fewer could mistake lost items for a mismatch.
        constexpr int min_repeats = 3;
        const auto spacing = static_cast<int64_t>(offset - d_offset);
        const bool wrong = d_frame && frame == *d_frame + 1 && spacing != length;
        d_repeats = !wrong ? 0 : 1 + (spacing == d_spacing ? d_repeats : 0);
        d_frame = frame;
        d_offset = offset;
        d_spacing = spacing;
        if (d_repeats != min_repeats) {
            return std::nullopt;
        }
        return "the frames that arrive have " + std::to_string(spacing) +
               " items, but this block's format has " + std::to_string(length) +
               ": give every block the same frame format, and join branches with an Antenna Merge";
    }

private:
    // The previous tag's frame number and offset, and its distance from the tag before it.
    std::optional<uint64_t> d_frame;
    uint64_t d_offset = 0;
    int64_t d_spacing = 0;
    int d_repeats = 0;
};

} // namespace gr::onebitmimo::impl
