// SPDX-License-Identifier: GPL-3.0-or-later
// The base of the blocks that put out soft symbols and LLRs, on either waveform.
#pragma once

#include "blocks/items.h"
#include "blocks/link_settings.h"
#include "blocks/pipelined_block.h"
#include "blocks/receiver_supply.h"

namespace gr::onebitmimo::impl {

/// Feeds a stream of frames to a core::receiver, in one of three ways:
///
/// - A receiver that accepts pieces gets the items as they come.
/// - With the LLR output connected, such a receiver gets the data a window at a time, since LLRs
///   are fitted to the soft symbols around them.
/// - Any other receiver gets each frame once the frame has ended. Of a frame that is cut short, it
///   gets the whole OFDM symbols. Several such receivers may work on a frame each.
class detector_block : public pipelined_block
{
protected:
    /// Without `has_pilots`, the input's frames have only their data.
    detector_block(const frame_format& format, const receiver_options& options, bool has_pilots);

    /// Builds the receiver for the next frame and those after it. Any thread may call it.
    /// `refine` is the number of decision-directed re-estimations of the channel.
    void build_receiver(const core::receiver_methods& methods, int64_t refine = 0);
    std::shared_ptr<const receiver_supply> next_receivers() const
    {
        return std::atomic_load(&d_next);
    }

    /// The ADC, noise variance and channel power to assume for the frame that begins.
    virtual core::link_model frame_link()
    {
        return tags().with_adc_step(d_settings.assumed_link());
    }
    /// Called with the received pilots, if the receiver uses them.
    virtual void on_pilots(const core::observations& /*y*/) {}
    /// For a receiver that needs the channel. `y` has the frame's first rows that the receiver
    /// gets.
    virtual core::csi given_channel(const core::observations& y);
    /// Called with the channel that the detector used, before the frame's first output.
    virtual void on_channel(const core::csi& /*channel*/, frame_tags& /*tags*/) {}

    shared_contents d_contents;
    link_settings d_settings;

private:
    void restart() override;
    void end_run() final;
    int64_t plan_frame() final;
    void begin_frame() final;
    int64_t acceptable_items(int64_t position, int64_t count) final;
    int64_t output_position(int64_t position) const final;
    void process(const piece& items) final;
    void end_frame(ending how) final;

    core::receiver& receiver() const { return d_receivers->first(); }
    /// Counts and logs what went wrong in a frame, and passes its channel on.
    void report(const core::frame_outcome& outcome, frame_tags& tags);
    void detect(const core::observations& data, const std::array<uint8_t*, 2>& out);
    void detect_held_window();
    void defer_held_frame();

    bool d_has_pilots;
    int64_t d_pilot_items;
    int64_t d_window_rows;
    std::optional<int64_t> d_threads;  ///< As given.
    std::optional<core_share> d_share; ///< Otherwise, while the block holds frames in a run.
    int64_t d_max_shared_threads;
    std::shared_ptr<receiver_supply> d_next; ///< build_receiver() replaces it from any thread.
    std::shared_ptr<receiver_supply> d_receivers;
    core::frame_state d_frame;
    bool d_has_llr_output = false;
    core::sign_check d_initial_sign_check, d_sign_check;
    core::observation_store d_held;
};

} // namespace gr::onebitmimo::impl
