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

channel_estimator::sptr make_ofdm_estimator_block(const frame_format& format,
                                                  const receiver_options& options,
                                                  const std::string& method,
                                                  const detail::custom_method& own);

combiner::sptr make_ofdm_combiner(const frame_format& format, int64_t antennas,
                                  const std::string& method, bool packed);

iterative_receiver::sptr make_ofdm_receiver(const char* name, const frame_format& format,
                                            const receiver_options& options,
                                            const std::string& estimator,
                                            const std::string& detector, int64_t refine,
                                            const detail::custom_methods& own);

air_framer::sptr make_ofdm_air_framer(const frame_format& format, bool test_data);

} // namespace gr::onebitmimo::impl
