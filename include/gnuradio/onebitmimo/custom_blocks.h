// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: the blocks that run a user's functions, and the help that detector_block gets.
#pragma once

#include <gnuradio/onebitmimo/custom_methods.h>
#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo::detail {

ONEBITMIMO_API channel_estimator::sptr make_estimator(const frame_format& format,
                                                      const receiver_options& options,
                                                      const custom_method& method);

ONEBITMIMO_API iterative_receiver::sptr make_receiver(const frame_format& format,
                                                      const receiver_options& options,
                                                      const std::string& estimator,
                                                      const std::string& detector, int64_t refine,
                                                      const custom_methods& custom);

/// From the tags `csi` and `csi_info`, of which the latter may be null.
ONEBITMIMO_API complex_matrix best_guess(const pmt::pmt_t& csi, const pmt::pmt_t& csi_info,
                                         int64_t users);

/// Each user's gain through `detect`, which gets made-up samples from the channel in the tags.
ONEBITMIMO_API std::vector<float> monte_carlo_gains(
    const pmt::pmt_t& csi, const pmt::pmt_t& csi_info, const frame_format& format,
    const std::function<complex_matrix(const complex_matrix&)>& detect);

} // namespace gr::onebitmimo::detail
