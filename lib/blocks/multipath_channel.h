// SPDX-License-Identifier: GPL-3.0-or-later
// The factory of the channel block for OFDM formats, which channel::make() calls.
#pragma once

#include <gnuradio/onebitmimo/channel.h>

namespace gr::onebitmimo::impl {

channel::sptr make_multipath_channel(const frame_format& format, int64_t antennas, double snr_db,
                                     const fading_options& fading,
                                     const echo_options& multipath_options, bool packed,
                                     uint64_t seed);

} // namespace gr::onebitmimo::impl
