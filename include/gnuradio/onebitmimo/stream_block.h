// SPDX-License-Identifier: GPL-3.0-or-later
// The interface that all blocks of this module share: their faults and their counters of frames.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/onebitmimo/api.h>

namespace gr::onebitmimo {

/// What all blocks of this module report. Every run of a flowgraph resets these values, but
/// lock() and unlock() do not. Getters and setters may be called from any thread.
class ONEBITMIMO_API stream_block : virtual public gr::block
{
public:
    /// Why the block ended the run, or "" if it did not. A block that meets input it cannot
    /// use logs the reason, keeps it here and finishes.
    virtual std::string fault() const = 0;

    /// Frames that an early frame_start tag cut short.
    virtual uint64_t frames_broken() const = 0;

    /// Frames whose estimate or filter was singular or not finite, and got the fallback.
    virtual uint64_t frames_singular() const = 0;

    /// Frames in which the method `ep` or `map` did not converge within its iteration limit.
    virtual uint64_t frames_unsettled() const = 0;

    /// Internal: a logged warning that still holds, for a GUI to show; or "".
    virtual std::string active_warning() const = 0;

    /// Internal: puts a `settings_changed` tag on the last item of the block's next output.
    virtual void mark() = 0;
};

} // namespace gr::onebitmimo
