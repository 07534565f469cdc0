// SPDX-License-Identifier: GPL-3.0-or-later
// The base class of the blocks that process a stream frame by frame.
#pragma once

#include "blocks/block_base.h"
#include "blocks/start_spacing.h"
#include "blocks/tags.h"
#include "core/numerics/checks.h"

#include <array>

namespace gr::onebitmimo::impl {

/// Finds the frame boundaries on input 0, and propagates the tags.
///
/// A frame begins at a frame_start tag, or where the previous frame is complete. For each frame,
/// the derived block gets begin_frame(), then process() on pieces of whatever size the scheduler
/// allows, then end_frame(). A frame's first no_output_items, such as pilots, give no output. Each
/// later input item gives one output item. A block can add further output with queue_output().
class framed_block : public block_base
{
public:
    bool stop() final;

protected:
    /// The length for blocks that have no frame format. Their frames end only at frame_start tags,
    /// and they add no such tag themselves.
    static constexpr int64_t unbounded = std::numeric_limits<int64_t>::max();

    struct frame_shape {
        int64_t length = unbounded;  ///< Input items in a frame.
        int64_t no_output_items = 0; ///< Leading items that give no output as they arrive.
        int64_t tag_shift = 0;   ///< Output minus input position, for tags other than frame_tags.
        bool passes_tags = true; ///< If false, no tag is copied to the outputs.
        /// If true, the block skips to the next frame_start tag after a gap. It is false for a
        /// block whose input usually has no such tags.
        bool expects_starts = true;
    };

    /// `broken` means that the next frame_start tag came before the frame was complete.
    enum class ending { complete, broken, stream_ended };

    /// Consecutive items of one frame, which either all give output as they arrive, or all do not.
    struct piece {
        int64_t position; ///< Within the frame.
        int64_t count;
        const uint8_t* in;
        std::array<uint8_t*, 2> out; ///< Null for no_output_items and unconnected ports.
    };

    explicit framed_block(frame_shape shape) : d_shape(shape) {}

    /// If it returns true, the next frame begins at once. Otherwise the work call ends.
    virtual bool can_begin_frame() { return true; }
    virtual void begin_frame() {}
    virtual void process(const piece& items) = 0;
    virtual void end_frame(ending /*how*/) {}

    /// Called once when the input ends, if it had any item. Never for a sink.
    virtual void end_stream() {}

    /// Called when the scheduler stops the block, after its last frame.
    virtual void end_run() {}

    /// Called when several frames in a row have the same wrong length. The default ends the run.
    virtual void on_format_mismatch(const std::string& message) { core::refuse(message); }

    /// Maps a tag's position in the input frame to its position in the output frame.
    virtual int64_t output_position(int64_t position) const { return position + d_shape.tag_shift; }

    /// Makes only frame_start tags end a frame, whatever its length. Call it before a run.
    void end_frames_at_tags_only() { d_shape.length = unbounded; }

    /// How many of the `count` items from `position` the block can take now.
    virtual int64_t acceptable_items(int64_t /*position*/, int64_t count) { return count; }

    /// Whether the upstream block is done, and no input is left that could be processed.
    virtual bool input_has_ended() const;

    /// For begin_frame(): changes how many of the frame's leading items give no output.
    void set_no_output_items(int64_t items) { d_shape.no_output_items = items; }

    /// The current frame's number: that of its frame_start tag, or else the previous one plus 1.
    uint64_t frame_number() const { return d_frame; }

    /// The stream offset of the current frame's first output item.
    uint64_t output_start() const { return d_output_start; }

    /// Whether an item of the frame has had a `settings_changed` tag, from mark() upstream.
    bool is_marked() const { return d_is_marked; }

    /// The current frame's tags. They are emitted with the frame's first output item, so later
    /// changes have no effect.
    frame_tags& tags() { return d_tags; }

    /// Appends `count` items to the queue of each connected output, and returns where to write
    /// them. The queue is emptied before any more input is processed.
    std::array<uint8_t*, 2> queue_output(int64_t count);

    /// Moves as many queued items to the outputs as fit.
    virtual void drain(int space, const gr_vector_void_star& out, int& produced);
    /// Copies an input tag to this position in the current frame's output.
    virtual void pass_tag(int64_t position, const tag_t& tag);
    void add_to_outputs(uint64_t offset, const tag_t& tag);
    void add_frame_tags(uint64_t offset, const frame_tags& tags);
    int64_t output_bytes(size_t port) const;

    void restart() override;
    void on_gap(bool is_new_stream) override;
    void required_input(gr_vector_int& required) override;
    void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
             const gr_vector_void_star& out, int& produced) override;

private:
    using tag_cursor = std::vector<tag_t>::const_iterator;

    /// Begins a frame at input item `offset`, and collects the frame tags on that item.
    void open(tag_cursor first, uint64_t offset, int produced);
    void close(ending how);
    /// After a gap: discards input from `offset` up to the next frame_start tag, but not beyond
    /// `end`, and advances `next`. Returns the new offset.
    uint64_t skip_to_start(tag_cursor& next, uint64_t offset, uint64_t end);
    /// Copies the tags of `count` input items from `offset` to the outputs, and advances `next`.
    /// The frame tags on a frame's first item are left to emit_frame_tags().
    void forward(tag_cursor& next, uint64_t offset, int64_t count);
    void emit_frame_tags();
    /// The offset of the first frame_start tag at or after `offset`, or the largest uint64_t.
    uint64_t next_start(tag_cursor from, uint64_t offset) const;

    frame_shape d_shape;
    bool d_open = false;          ///< Between begin_frame() and end_frame().
    bool d_is_mid_stream = false; ///< Between the first item and end_stream().
    uint64_t d_frame = 0;
    uint64_t d_next_frame = 0;
    int64_t d_position = 0;      ///< The input items of the current frame so far.
    uint64_t d_output_start = 0; ///< The stream offset of the current frame's first output item.
    /// The most items to discard after a gap, before it is clear that no tag will come.
    int64_t d_items_to_skip = 0;
    start_spacing d_spacing;
    frame_tags d_tags;
    std::vector<tag_t> d_input_tags;
    bool d_has_emitted_tags = false;
    bool d_is_marked = false;
    std::array<std::vector<uint8_t>, 2> d_queue;
    int64_t d_queued = 0;  ///< The items in d_queue.
    int64_t d_drained = 0; ///< Those of them that have been output.
};

} // namespace gr::onebitmimo::impl
