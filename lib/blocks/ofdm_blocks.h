// SPDX-License-Identifier: GPL-3.0-or-later
// What the public blocks are with an OFDM format.
#pragma once

#include <gnuradio/onebitmimo/channel.h>
#include <gnuradio/onebitmimo/custom_blocks.h>
#include <gnuradio/onebitmimo/radio.h>

namespace gr::onebitmimo::impl {

channel::sptr make_multipath_channel(const frame_format& format, int64_t antennas, double snr_db,
                                     const fading_options& fading, const echo_options& echoes,
                                     bool packed, uint64_t seed);

air_framer::sptr make_ofdm_air_framer(const frame_format& format, bool test_data);

} // namespace gr::onebitmimo::impl
