// SPDX-License-Identifier: GPL-3.0-or-later
// The base class of the probes that compare a receiver's output with what was sent.
#pragma once

#include "blocks/items.h"

namespace gr::onebitmimo::impl {

/// Pairs the soft symbols on input 0 with the labels that were sent, or with Gaussian symbols,
/// which take the labels' place throughout. Those come from input 1, the reference, or without it
/// are regenerated as user_source makes them. Frames with the tag custom_data cannot be
/// regenerated, and are then skipped.
///
/// The reference is read ahead by more than a frame. Its source usually feeds the link too, so the
/// flowgraph would otherwise deadlock behind a receiver that waits for a whole frame.
class comparing_block : public framed_block
{
protected:
    explicit comparing_block(const frame_format& format);

    /// The size of one vector of what was sent.
    static int64_t sent_bytes(const core::frame_contents& format)
    {
        return format.modulation.is_gaussian() ? core::item_bytes(format.users, /*packed=*/false)
                                               : format.users;
    }

    static io_signature::sptr input_ports(const frame_format& format)
    {
        return ports(symbol_bytes(format), sent_bytes(*format.contents()));
    }

    /// Forgets all counts. It is also called for a frame in which a block upstream changed its
    /// settings.
    virtual void clear_counts() = 0;

    /// Called around the calls of compare() for a frame. A frame that must not count has no end.
    virtual void begin_comparison() {}
    virtual void end_comparison(ending how) = 0;

    /// Called in their place for a frame that is skipped.
    virtual void on_skipped_frame() {}

    /// Both arrays are count x users, from the frame's data vector `position` on.
    virtual void compare(int64_t position, int64_t count, const core::cfloat* soft,
                         const uint8_t* sent) = 0;

    const core::frame_contents& format() const { return *d_contents; }

    bool has_reference() const;

    /// Those of the current frame. A user who does not send it must not be measured.
    const core::frame_numbers& numbers() const { return d_numbers; }

    /// Says what the counts leave out, or is "". It stays for as long as they lack something.
    std::string omission_warning() const;

    std::atomic<uint64_t> d_frames_skipped = 0;
    std::atomic<uint64_t> d_absent_users = 0; ///< Summed over the frames that were measured.

    /// Returns the user's index, and throws if there is no such user.
    size_t checked_user(int64_t user) const
    {
        return core::checked_count("user", user, 0, d_contents->users - 1);
    }

private:
    void restart() final;
    void begin_frame() final;
    void end_frame(ending how) final;
    void required_input(gr_vector_int& required) final;
    void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
             const gr_vector_void_star& out, int& produced) final;
    int64_t acceptable_items(int64_t position, int64_t count) final;
    void process(const piece& items) final;
    bool input_has_ended() const final;

    void read_ahead(int available, const uint8_t* in);
    int64_t buffered_rows() const
    {
        return static_cast<int64_t>(d_labels.size()) / sent_bytes(format()) - d_used;
    }
    int64_t free_rows() const;

    shared_contents d_contents;
    core::frame_numbers d_numbers;
    std::vector<uint8_t> d_labels;
    int64_t d_used = 0;      ///< Rows at the front of d_labels that are no longer needed.
    uint64_t d_next_row = 0; ///< frame * data + position of the first buffered row.
    /// 0 or 1. The last row read stays unconsumed, since the scheduler ends a sink as soon as any
    /// of its inputs is finished and empty.
    int d_unconsumed = 0;
    uint64_t d_consumed = 0; ///< Of input 1.
    bool d_skips_frame = false;
    bool d_has_own_numbers =
        false;              ///< Whether a user has differed from frame_start, with a reference.
    std::string d_omission; ///< The last omission_warning().
    bool d_starved = false; ///< Input 0 waits for reference labels.
};

} // namespace gr::onebitmimo::impl
