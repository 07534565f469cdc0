// SPDX-License-Identifier: GPL-3.0-or-later
// Frame detection and timing acquisition for a single carrier ("flat" fading).
//
// The search uses only the signs of the matched filter's output, so no antenna or burst of
// interference can dominate it. It scores the preamble at each half symbol, by a differential
// correlation that tolerates a carrier frequency offset (CFO). At a peak it estimates the users'
// CFOs, refines the timing, trains an equalizer on the preamble, and decodes the header. Only a
// valid header counts as a detection. Times are in samples. `filter` buffers the samples, and
// `format` gives the preamble and the header's code.
#pragma once

#include "core/radio/frame_reader.h"
#include "core/radio/matched_filter.h"

namespace gr::onebitmimo::core {

/// In symbols: the step at which the refinement of a frame's time ends. A smaller one is more
/// exact, and needs more iterations.
constexpr double timing_tolerance = 0.1;

/// The frame that starts within about half a symbol of `time`.
/// Headers that cannot be decoded count if they clearly follow the `previous` ones.
std::optional<frame_detection> detect_near(const matched_filter& filter, const air_format& format,
                                           double time, const frame_headers* previous = nullptr);

/// The preamble's score at each half symbol, for `symbols` symbols from `time`.
Eigen::ArrayXf preamble_scores(const matched_filter& filter, const air_format& format, double time,
                               int64_t symbols);

/// How many symbols to search at a time: no more than a frame, so that none is passed over.
inline int64_t search_symbols(const air_format& format)
{
    // A longer window has less overhead, but more noise peaks to compete with the preamble's.
    constexpr int64_t max_symbols = 2048;
    return std::min(max_symbols, format.frame_symbols());
}

/// The first frame that starts within `symbols` symbols from `time`. Only the few highest peaks
/// are tried, so the work is bounded whatever the input.
std::optional<frame_detection> detect_first(const matched_filter& filter, const air_format& format,
                                            double time, int64_t symbols);

} // namespace gr::onebitmimo::core
