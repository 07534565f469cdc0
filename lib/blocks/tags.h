// SPDX-License-Identifier: GPL-3.0-or-later
// The tags that carry a frame's state, on its first item.
#pragma once

#include "core/receivers/receiver.h"

#include <gnuradio/onebitmimo/custom_methods.h>
#include <pmt/pmt.h>

#include <deque>

namespace gr::onebitmimo::impl {

struct tag_keys {
    pmt::pmt_t frame_start = pmt::intern("frame_start");
    pmt::pmt_t channel = pmt::intern("channel");
    pmt::pmt_t channel_noise = pmt::intern("channel_noise");
    pmt::pmt_t carrier = pmt::intern("carrier");
    pmt::pmt_t csi = pmt::intern("csi");
    pmt::pmt_t csi_info = pmt::intern("csi_info");
    pmt::pmt_t mark = pmt::intern("settings_changed"); ///< It may be on any item.
};
const tag_keys& keys();

/// Refuses anything but a whole number from 0 up.
uint64_t frame_number(const pmt::pmt_t& value);

/// Makes c32vectors, in the memory of earlier ones that nothing holds any more. GNU Radio would
/// fill a new one value by value, twice.
class matrix_pool
{
public:
    pmt::pmt_t make(const core::cmatrix& value);

private:
    std::deque<pmt::pmt_t> d_issued;
};

/// One value for each of the keys above but the last.
class frame_tags
{
public:
    static bool is_frame_key(const pmt::pmt_t& key);

    /// Null if absent.
    pmt::pmt_t get(const pmt::pmt_t& key) const;
    void set(const pmt::pmt_t& key, const pmt::pmt_t& value);
    void erase(const pmt::pmt_t& key);
    void clear() { d_entries.clear(); }
    const auto& entries() const { return d_entries; }

    /// Refuses a missing tag, or one that is not antennas x users. Without `antennas`, any
    /// number of rows will do.
    core::cview matrix(const pmt::pmt_t& key, std::optional<int64_t> antennas, int64_t users) const;
    void set_matrix(const pmt::pmt_t& key, const core::cmatrix& value);

    /// From `csi` and `csi_info`. What the latter leaves out keeps its default.
    core::csi estimate(std::optional<int64_t> antennas, int64_t users,
                       int64_t subcarriers = 1) const;
    void set_estimate(const core::csi& estimate);

    /// Perfect CSI, from `channel`. The noise variance is that of `link`, or else the tag's.
    core::csi true_channel(const core::observations& y, const core::frame_contents& format,
                           const core::link_model& link) const;

    /// From `carrier`. Without that tag, there are no frequency or phase offsets.
    core::carrier_state carrier(const core::frame_contents& format, int64_t antennas) const;

    /// The variance in `channel_noise`, or NaN.
    double channel_noise() const;

    /// A user's estimator whose frame_info has the `channel` tag that these tags hold at the time.
    detail::custom_method with_true_channel(detail::custom_method estimator) const;

private:
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_entries;
    matrix_pool d_matrices;
};

} // namespace gr::onebitmimo::impl
