// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the starts of frames, from signs alone.
#pragma once

#include "core/radio/frame_reader.h"
#include "core/radio/matched_filter.h"

namespace gr::onebitmimo::core {

/// The frame that starts within about half a symbol of `time`.
std::optional<frame_detection> detect_near(const matched_filter& input, const air_format& format,
                                           double time);

/// How well the preamble matches from each half symbol, for `symbols` symbols from `time`.
Eigen::ArrayXf preamble_scores(const matched_filter& input, const air_format& format, double time,
                               int64_t symbols);

/// How many symbols to search at a time: no more than a frame, so that none is passed over.
inline int64_t search_symbols(const air_format& format)
{
    return std::min<int64_t>(2048, format.frame_symbols());
}

/// The first frame that starts within `symbols` symbols from `time`. Only the few best matches
/// with the preamble are tried, so the work is bounded whatever the input.
std::optional<frame_detection> detect_first(const matched_filter& input, const air_format& format,
                                            double time, int64_t symbols);

} // namespace gr::onebitmimo::core
