// SPDX-License-Identifier: GPL-3.0-or-later
// The air_framer for OFDM formats.
#pragma once

#include <gnuradio/onebitmimo/radio.h>

namespace gr::onebitmimo::impl {

air_framer::sptr make_ofdm_air_framer(const frame_format& format, bool test_data);

} // namespace gr::onebitmimo::impl
