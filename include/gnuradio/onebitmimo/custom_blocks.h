// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: the blocks that run custom estimators and detectors, and what blocks that are
// written in Python need from C++.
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

/// A sink that only keeps the items in the flowgraph's buffers across lock() and unlock().
ONEBITMIMO_API std::shared_ptr<stream_block> make_buffer_keeper(int64_t item_bytes);

/// The channel estimate in the tags `csi` and `csi_info`, scaled for the least mean squared error.
/// `csi_info` may be null.
ONEBITMIMO_API complex_matrix best_guess(const pmt::pmt_t& csi, const pmt::pmt_t& csi_info,
                                         int64_t users);

/// Monte Carlo calibration of a custom detector: each user's gain from the sent symbol to the
/// output of `detect`, on samples that are simulated from the channel estimate in the tags.
ONEBITMIMO_API std::vector<float> monte_carlo_gains(
    const pmt::pmt_t& csi, const pmt::pmt_t& csi_info, const frame_format& format,
    const std::function<complex_matrix(const complex_matrix&)>& detect);

} // namespace gr::onebitmimo::detail
