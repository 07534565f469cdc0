// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/block_base.h"
#include "blocks/start_spacing.h"
#include "blocks/tags.h"
#include "core/numerics/checks.h"

#include <array>

namespace gr::onebitmimo::impl {

/// Owns frame boundaries and tags for every block with a framed input.
///
/// A frame begins at a frame_start tag, or where the one before it is complete. A block
/// gets it in pieces, of whatever size the scheduler allows. It gives one output item for
/// each input item past the silent ones, and can queue more.
class framed_block : public block_base
{
public:
    bool stop() final;

protected:
    /// For blocks that know no frame length. They add no frame_start tag of their own.
    static constexpr int64_t endless = std::numeric_limits<int64_t>::max();

    struct frame_shape {
        int64_t length = endless;
        int64_t silent = 0; ///< Leading items that give no output as they arrive.
        int64_t shift = 0;  ///< Output position minus input position, for other tags.
        bool passes_tags = true;
    };

    enum class ending { complete, broken, stream_ended };

    struct piece {
        int64_t position; ///< Within the frame.
        int64_t count;
        const uint8_t* in;
        std::array<uint8_t*, 2> out; ///< Null for silent items and unconnected ports.
    };

    explicit framed_block(frame_shape shape) : d_shape(shape) {}

    virtual void begin_frame() {}
    virtual void process(const piece& items) = 0;
    virtual void end_frame(ending /*how*/) {}

    /// Called once when the input ends, if it had any item. Never for a sink.
    virtual void end_stream() {}

    /// Called when the scheduler stops the block, after its last frame.
    virtual void end_run() {}

    /// Called when frames steadily come with another length. It ends the run, unless changed.
    virtual void on_format_mismatch(const std::string& message) { core::refuse(message); }

    /// Where in the frame's output a tag goes that is at this place in its input.
    virtual int64_t output_position(int64_t position) const { return position + d_shape.shift; }
    /// Before a run: from now on only frame_start tags end a frame.
    void end_frames_at_tags_only() { d_shape.length = endless; }

    /// How many of the `count` items from `position` the block can take now.
    virtual int64_t ready(int64_t /*position*/, int64_t count) { return count; }

    /// Whether no more items can be processed, ever.
    virtual bool input_has_ended() const;

    /// For begin_frame(): changes how many of the frame's leading items are silent.
    void set_silent(int64_t items) { d_shape.silent = items; }

    uint64_t frame() const { return d_frame; }

    /// Whether an item of the frame has had a tag from mark().
    bool is_marked() const { return d_is_marked; }

    /// The frame's tags. They go out, as they then are, with its first output item.
    frame_tags& tags() { return d_tags; }

    /// Makes room for `count` items on each connected output, to go out before any that are not
    /// queued.
    std::array<uint8_t*, 2> queue(int64_t count);

    void restart() override;
    void need(gr_vector_int& required) override;
    void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
             const gr_vector_void_star& out, int& produced) override;

private:
    using tag_cursor = std::vector<tag_t>::const_iterator;

    void open(tag_cursor first, uint64_t offset, int produced);
    void close(ending how);
    void forward(tag_cursor& next, uint64_t offset, int64_t count);
    void emit_frame_tags();
    void drain(int space, const gr_vector_void_star& out, int& produced);
    uint64_t next_start(tag_cursor from, uint64_t offset) const;
    int64_t output_bytes(size_t port) const;

    frame_shape d_shape;
    bool d_open = false;
    bool d_streaming = false; ///< Between the first item and end_stream().
    uint64_t d_frame = 0;
    uint64_t d_next_frame = 0;
    int64_t d_position = 0;
    uint64_t d_output_start = 0;
    start_spacing d_spacing;
    frame_tags d_tags;
    std::vector<tag_t> d_input_tags;
    bool d_has_emitted_tags = false;
    bool d_is_marked = false;
    std::array<std::vector<uint8_t>, 2> d_queue;
    int64_t d_queued = 0;
    int64_t d_drained = 0;
};

} // namespace gr::onebitmimo::impl
