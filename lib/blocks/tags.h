// SPDX-License-Identifier: GPL-3.0-or-later
// Reads and writes the stream tags on a frame's first item: the frame's number, its kind of data,
// the true channel, the synchronization state and the channel estimate.
#pragma once

#include "core/receivers/receiver.h"

#include <gnuradio/onebitmimo/custom_methods.h>
#include <pmt/pmt.h>

#include <deque>

namespace gr::onebitmimo::impl {

struct tag_keys {
    pmt::pmt_t frame_start = pmt::intern("frame_start");
    pmt::pmt_t user_frame_numbers = pmt::intern("user_frame_numbers");
    pmt::pmt_t custom_data = pmt::intern("custom_data");
    pmt::pmt_t channel = pmt::intern("channel");
    pmt::pmt_t channel_noise = pmt::intern("channel_noise");
    pmt::pmt_t adc_step = pmt::intern("adc_step");
    pmt::pmt_t carrier = pmt::intern("carrier");
    pmt::pmt_t csi = pmt::intern("csi");
    pmt::pmt_t csi_info = pmt::intern("csi_info");
    pmt::pmt_t mark = pmt::intern("settings_changed"); ///< From mark(), on any item.
};
const tag_keys& keys();

/// The number in a frame_start tag. Throws unless the value is a non-negative integer.
uint64_t parse_frame_number(const pmt::pmt_t& value);

/// Copies matrices into c32vectors, and reuses earlier vectors once nothing else refers to them.
/// That is faster than a new vector, which GNU Radio fills twice, value by value.
class matrix_pool
{
public:
    pmt::pmt_t make(const core::cmatrix& value);

private:
    std::deque<pmt::pmt_t> d_issued; ///< Oldest first.
};

/// The tags of one frame: at most one value for each of the tag_keys other than `mark`.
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

    /// Whether the tag `custom_data` says that the frame's data is not the seeded test data.
    bool has_custom_data() const;

    /// The frame's number `common`, and those in the tag `user_frame_numbers`.
    core::frame_numbers numbers(uint64_t common, int64_t users) const;

    /// A view of a tag as an antennas x users matrix. Throws if the tag is missing or has another
    /// size. Without `antennas`, any number of rows is accepted.
    core::cview matrix(const pmt::pmt_t& key, std::optional<int64_t> antennas, int64_t users) const;
    void set_matrix(const pmt::pmt_t& key, const core::cmatrix& value);

    /// The channel estimate in the tags `csi` and `csi_info`. Statistics that `csi_info` omits keep
    /// the defaults of core::csi.
    core::csi estimate(std::optional<int64_t> antennas, int64_t users,
                       int64_t subcarriers = 1) const;
    void set_estimate(const core::csi& estimate);

    /// Perfect CSI, from the `channel` tag. The noise variance is that of `link` if known, and else
    /// that of the `channel_noise` tag. `y` serves to identify the ADC.
    core::csi perfect_csi(const core::observations& y, const core::frame_contents& format,
                          const core::link_model& link) const;

    /// The synchronization state in the `carrier` tag. Without that tag, the state has no carrier
    /// frequency offset (CFO) and no phase offset.
    core::carrier_state sync_state(const core::frame_contents& format, int64_t antennas) const;

    /// The variance in `channel_noise`, or NaN.
    double channel_noise() const;

    /// The quantizer's step in `adc_step`, or NaN.
    double adc_step() const;
    /// `link` with that step for its uniform ADCs. A receiver then need not find it from the
    /// samples.
    core::link_model with_adc_step(core::link_model link) const;

    /// Wraps a custom estimator, so that each call gets the current `channel` tag in
    /// frame_info::true_channel. This object must outlive the result.
    detail::custom_method with_true_channel(detail::custom_method estimator) const;

private:
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_entries;
    matrix_pool d_matrices;
};

} // namespace gr::onebitmimo::impl
