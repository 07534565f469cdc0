// SPDX-License-Identifier: GPL-3.0-or-later
// The state machine of frame synchronization. Without a current frame (d_current), it searches from
// d_cursor on. With one, it expects the next header a frame later, within a tolerance for the
// sampling frequency offset (SFO), which the status calls clock drift. The lock holds while those
// headers come. Times are in samples. The signal processing is the frame_reader's.
//
// A frame is "broken" if its header was found but the frame cannot be output. The "lost" frames are
// the broken ones, and those whose numbers were skipped.
#include "core/radio/synchronizer.h"

namespace gr::onebitmimo::core {

synchronizer::synchronizer(std::unique_ptr<frame_reader> reader)
    : d_reader(std::move(reader)), d_lengths(d_reader->timing())
{
}

double synchronizer::expected_time() const
{
    return d_current->time +
           d_lengths.frame * (1 + (d_sfo_known ? d_status.clock_drift_ppm * 1e-6 : 0));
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
    const auto detection = d_reader->detect_next(expected_time(), tolerance());
    const bool follows =
        detection && std::abs(detection->time - expected_time()) < tolerance() &&
        detection->header.number == (d_current->header.number + 1) % frame_header::numbers;
    return follows ? detection : std::nullopt;
}

void synchronizer::advance_to(const frame_detection& detection)
{
    // A lower number means that the transmitter started again.
    const uint64_t skipped =
        (detection.header.number - d_next_number.value_or(detection.header.number)) %
        frame_header::numbers;
    d_status.frames_lost += skipped < frame_header::numbers / 2 ? skipped : 0;
    // Counting from a confirmed header undoes the effect of a corrupted one that passed its check.
    if (d_confirmed && detection.header.number >= d_confirmed->first) {
        d_status.frames_lost = d_confirmed->second + detection.header.number - d_confirmed->first;
    }
    d_next_number = detection.header.number + 1;
    d_cursor = detection.time + d_lengths.search_skip;
    d_current = detection;
    d_lock_lost_at.reset();
    d_status.frames_since_lock = 0;
    if (detection.header.closing) {
        d_current.reset();
        d_next_number.reset();
        d_confirmed.reset();
        d_status.locked = false;
    }
}

std::optional<air_frame> synchronizer::step()
{
    d_reader->discard_before(horizon());
    if (!d_current) {
        if (const auto detection = d_reader->search(d_cursor)) {
            advance_to(*detection);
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
    auto found = d_reader->extract_frame(d_status, averaged_frames);
    if (found) {
        ++d_status.frames_found;
        d_status.test_data = d_current->header.test_data;
    } else {
        count_broken();
    }
    d_confirmed = { next->header.number, d_status.frames_lost };
    advance_to(*next);
    return found;
}

void synchronizer::count_broken()
{
    ++d_status.frames_broken;
    ++d_status.frames_lost;
}

} // namespace gr::onebitmimo::core
