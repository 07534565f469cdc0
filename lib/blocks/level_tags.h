// SPDX-License-Identifier: GPL-3.0-or-later
// Within a radio_receiver, front_end passes the antennas' levels (power, mean signs and stuck
// flags) to frame_sync in stream tags, since the signs no longer show them.
#pragma once

#include "core/radio/dc_blocker.h"

#include <gnuradio/tags.h>

#include <deque>
#include <optional>

namespace gr::onebitmimo::impl {

/// Each tag is on the last sample of the window that it describes. The windows have no gaps.
class level_tags
{
public:
    static const pmt::pmt_t& key();
    static pmt::pmt_t value(const core::antenna_levels& levels);

    void add(const tag_t& tag) { d_tags.push_back(tag); }
    void discard_before(double time);

    /// The mean of the windows that lie between two sample offsets, if any does.
    std::optional<core::antenna_levels> between(double first, double last, int64_t antennas) const;

private:
    std::deque<tag_t> d_tags;
};

} // namespace gr::onebitmimo::impl
