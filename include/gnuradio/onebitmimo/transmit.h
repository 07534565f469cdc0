// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks that make frames. An item is one channel use: `users` complex symbols.
#pragma once

#include <gnuradio/onebitmimo/frame_format.h>
#include <gnuradio/onebitmimo/stream_block.h>

namespace gr::onebitmimo {

/// Frames of pilots and seeded test data, with a frame_start tag on the first item of each.
class ONEBITMIMO_API user_source : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<user_source>;

    /// Without `frames`, the stream has no end.
    static sptr make(const frame_format& format, std::optional<int64_t> frames = {},
                     int64_t first_frame = 0);
};

/// Labels in (`users` bytes an item, each the index of a constellation point), frames out. A tag
/// stays with its label. A frame whose data is not the seeded test data gets the tag custom_data.
class ONEBITMIMO_API framer : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<framer>;

    /// With `symbols`, an input item is `users` complex symbols, which are sent unchanged.
    static sptr make(const frame_format& format, bool symbols = false);
};

} // namespace gr::onebitmimo
