// SPDX-License-Identifier: GPL-3.0-or-later
// The state machine of frame synchronization. Without a current frame (d_current), it searches from
// d_cursor on. With one, it expects the next header a frame later, within a tolerance for the
// sampling frequency offset (SFO), which the status calls clock drift. The lock holds while those
// headers come. Times are in samples. The signal processing is the frame_reader's.
//
// A frame is "broken" if its header was found but the frame cannot be output. The "lost" frames are
// the broken ones, and those whose numbers were skipped.
#include "core/radio/synchronizer.h"

#include <utility>

namespace gr::onebitmimo::core {

synchronizer::synchronizer(std::unique_ptr<frame_reader> reader)
    : d_reader(std::move(reader)), d_lengths(d_reader->timing())
{
}

double synchronizer::expected_time() const
{
    return *d_current + d_lengths.frame * (1 + (d_sfo_known ? d_reader->tracked_sfo() : 0));
}

double synchronizer::tolerance() const
{
    return d_lengths.tolerance + d_lengths.frame * (d_sfo_known ? max_sfo_change : max_sfo);
}

bool synchronizer::can_step() const
{
    const double last_start =
        d_current ? expected_time() + tolerance() : d_cursor + d_lengths.search_window;
    return d_reader->has_samples_until(last_start + d_lengths.lead);
}

std::optional<frame_detection> synchronizer::detect_next() const
{
    const auto detection = d_reader->detect_next(d_last->headers, expected_time(), tolerance());
    const bool follows = detection && std::abs(detection->time - expected_time()) < tolerance() &&
                         d_last->headers.next(detection->chips).follows(d_last->headers);
    return follows ? detection : std::nullopt;
}

void synchronizer::acquire(const frame_detection& detection)
{
    // Counting from a confirmed header undoes the effect of a corrupted one that passed its check.
    // If neither count goes on, the users have started again, or are others.
    for (const auto& earlier : { d_confirmed, d_last }) {
        const auto resumed =
            earlier ? earlier->headers.after_gap(detection.headers, detection.chips) : std::nullopt;
        if (resumed) {
            d_status.frames_lost =
                earlier->frames_lost +
                (resumed->count() - earlier->headers.count()) % frame_header::numbers;
            advance_to(detection.time, *resumed);
            return;
        }
    }
    advance_to(detection.time, detection.headers);
}

void synchronizer::advance_to(double time, frame_headers headers)
{
    d_cursor = time + d_lengths.search_skip;
    d_current = time;
    d_last = { std::move(headers), d_status.frames_lost };
    d_lock_lost_at.reset();
    d_status.frames_since_lock = 0;
    if (d_last->headers.is_closing()) {
        d_current.reset();
        d_last.reset();
        d_presences.clear();
        d_confirmed.reset();
        d_status.locked = false;
    }
}

void synchronizer::count_users(const std::vector<double>& offsets)
{
    const int64_t users = d_last->headers.users();
    d_presences.resize(users);
    d_status.user_frames.resize(users);
    d_status.user_frames_silent.resize(users);
    for (int64_t k = 0; k < users; ++k) {
        auto& [is_on_air, frames_off_air] = d_presences[k];
        if (d_last->headers.is_heard(k)) {
            is_on_air = d_last->headers.is_sending(k);
        }
        frames_off_air += is_on_air ? 0 : 1;
        if (d_last->headers.is_sending(k)) {
            ++d_status.user_frames[k];
            // A user whose first number is n has sent n frames that were not heard.
            d_status.user_frames_silent[k] +=
                std::min<uint64_t>(std::exchange(frames_off_air, 0), d_last->headers.of(k).number);
        } else {
            d_status.user_frames_silent[k] += is_on_air ? 1 : 0;
            d_status.user_offset[k] = offsets.empty() ? NAN : offsets[k];
        }
    }
}

std::optional<air_frame> synchronizer::step()
{
    d_reader->discard_before(horizon());
    if (!d_current) {
        if (const auto detection = d_reader->search(d_cursor)) {
            acquire(*detection);
        } else {
            d_cursor += d_lengths.search_window;
            d_status.frames_since_lock = std::llround(
                std::max(d_cursor - d_lock_lost_at.value_or(d_cursor), 0.0) / d_lengths.frame);
        }
        return std::nullopt;
    }
    const auto next = detect_next();
    d_status.locked = next.has_value();
    if (!next) {
        count_broken();
        d_lock_lost_at = expected_time();
        d_current.reset();
        d_sfo_known = false;
        d_reader->on_lock_lost();
        return std::nullopt;
    }
    d_sfo_known = true;
    const std::vector<double> offsets = d_status.user_offset;
    auto found = d_reader->extract_frame(d_last->headers, d_status, averaged_frames);
    if (found) {
        ++d_status.frames_found;
        d_status.test_data = d_last->headers.has_test_data();
        count_users(offsets);
    } else {
        count_broken();
    }
    advance_to(next->time, d_last->headers.next(next->chips));
    d_confirmed = d_last;
    return found;
}

void synchronizer::count_broken()
{
    ++d_status.frames_broken;
    ++d_status.frames_lost;
    for (user_presence& presence : d_presences) { // A user may join while the lock is lost.
        presence.frames_off_air = 0;
    }
}

} // namespace gr::onebitmimo::core
