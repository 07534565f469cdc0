// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/synchronizer.h"

namespace gr::onebitmimo::core {
namespace {

constexpr double drift_wander = 2e-6; ///< From one frame to the next.

} // namespace

synchronizer::synchronizer(std::unique_ptr<frame_reader> reader)
    : d_reader(std::move(reader)), d_lengths(d_reader->timing())
{
}

double synchronizer::expected_time() const
{
    return d_open->time +
           d_lengths.frame * (1 + (d_clock_frames > 0 ? d_status.clock_drift_ppm * 1e-6 : 0));
}

double synchronizer::tolerance() const
{
    return d_lengths.slack + d_lengths.frame * (d_clock_frames > 0 ? drift_wander : max_drift);
}

bool synchronizer::can_step() const
{
    const double last_start = d_open ? expected_time() + tolerance() : d_cursor + d_lengths.stretch;
    return d_reader->reaches(last_start + d_lengths.lead);
}

std::optional<frame_mark> synchronizer::next_mark() const
{
    const auto mark = d_reader->next_mark(expected_time(), tolerance());
    const bool follows = mark && std::abs(mark->time - expected_time()) < tolerance() &&
                         mark->header.number == (d_open->header.number + 1) % frame_header::numbers;
    return follows ? mark : std::nullopt;
}

void synchronizer::arrive_at(const frame_mark& mark)
{
    // A lower number means that the transmitter started again.
    const uint64_t skipped =
        (mark.header.number - d_next_number.value_or(mark.header.number)) % frame_header::numbers;
    d_status.frames_lost += skipped < frame_header::numbers / 2 ? skipped : 0;
    // A header in between may have been damaged, and have passed its check by chance.
    if (d_trusted && mark.header.number >= d_trusted->first) {
        d_status.frames_lost = d_trusted->second + mark.header.number - d_trusted->first;
    }
    d_next_number = mark.header.number + 1;
    d_cursor = mark.time + d_lengths.onward;
    d_open = mark;
    d_broke_at.reset();
    d_status.frames_since_lock = 0;
    if (mark.header.closing) {
        d_open.reset();
        d_next_number.reset();
        d_trusted.reset();
        d_status.locked = false;
    }
}

std::optional<air_frame> synchronizer::step()
{
    d_reader->forget_before(horizon());
    if (!d_open) {
        if (const auto mark = d_reader->search(d_cursor)) {
            arrive_at(*mark);
        } else {
            d_cursor += d_lengths.stretch;
            d_status.frames_since_lock = std::llround(
                std::max(d_cursor - d_broke_at.value_or(d_cursor), 0.0) / d_lengths.frame);
        }
        return std::nullopt;
    }
    const auto next = next_mark();
    d_status.locked = next.has_value();
    if (!next) {
        count_broken();
        d_broke_at = expected_time();
        d_open.reset();
        d_clock_frames = 0;
        return std::nullopt;
    }
    d_clock_frames = std::min<int64_t>(d_clock_frames + 1, 32);
    const double drift = ((next->time - d_open->time) / d_lengths.frame - 1) * 1e6;
    d_status.clock_drift_ppm =
        d_clock_frames == 1 ? drift
                            : d_status.clock_drift_ppm + (drift - d_status.clock_drift_ppm) /
                                                             static_cast<double>(d_clock_frames);
    auto found = d_reader->cut(d_status, memory);
    if (found) {
        ++d_status.frames_found;
        d_status.test_data = d_open->header.test_data;
    } else {
        count_broken();
    }
    d_trusted = { next->header.number, d_status.frames_lost };
    arrive_at(*next);
    return found;
}

void synchronizer::count_broken()
{
    ++d_status.frames_broken;
    ++d_status.frames_lost;
}

} // namespace gr::onebitmimo::core
