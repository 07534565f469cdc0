// SPDX-License-Identifier: GPL-3.0-or-later
// The state machine of frame synchronization, for both waveforms. Without a current frame it
// searches (acquisition). With one, it looks for the next header where that is due (tracking).
//
// The frame_reader buffers the samples and does the signal processing. Times are in samples, from
// the start of the stream. The "lock" holds while each header comes when it is due. SFO is the
// sampling frequency offset.
#pragma once

#include "core/radio/frame_reader.h"

namespace gr::onebitmimo::core {

/// Turns a stream of samples into frames.
///
/// A frame counts only once the next header has come, at the right time and with a user's next
/// number. So no sample can have been lost within it, and the two ends give its symbol clock.
/// One in which the signal was absent for a while does not count.
class synchronizer
{
public:
    explicit synchronizer(std::unique_ptr<frame_reader> reader);

    void append(const cfloat* samples, int64_t count) { d_reader->append(samples, count); }

    /// Whether step() has the samples that it needs.
    bool can_step() const;

    /// Searches one window, or checks one frame. Returns that frame's pilots and data if it counts.
    std::optional<air_frame> step();

    /// No sample before this time is needed any more.
    double horizon() const { return d_cursor - d_lengths.lookback; }

    /// The status gives means over about this many frames.
    int64_t averaged_frames = 1;

    const sync_status& status() const { return d_status; }

private:
    struct counted_headers {
        frame_headers headers;
        uint64_t frames_lost; ///< Before their frame.
    };

    struct user_presence {
        bool is_on_air = false;      ///< Whether the user has sent a frame, and has not closed.
        uint64_t frames_off_air = 0; ///< The last frames in a row without it.
    };

    double expected_time() const;
    double tolerance() const;
    std::optional<frame_detection> detect_next() const;
    void acquire(const frame_detection& detection);
    void advance_to(double time, frame_headers headers);
    /// Adds the current frame to each user's counts. `offsets` are the users' CFOs before it.
    void count_users(const std::vector<double>& offsets);
    /// Counts a frame whose header was found, but which cannot be output.
    void count_broken();

    std::unique_ptr<frame_reader> d_reader;
    frame_reader::lengths d_lengths;
    double d_cursor = 0;             ///< Where the search continues.
    std::optional<double> d_current; ///< The time of the current frame.
    /// Those of the current frame, or else of the last one unless the transmission closed.
    std::optional<counted_headers> d_last;
    std::vector<user_presence> d_presences;
    /// The last headers that followed their predecessors.
    std::optional<counted_headers> d_confirmed;
    bool d_sfo_known = false;             ///< Whether the reader has an SFO from the present lock.
    std::optional<double> d_lock_lost_at; ///< The end of the last frame, if it broke the lock.
    sync_status d_status;
};

} // namespace gr::onebitmimo::core
