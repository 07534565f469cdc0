// SPDX-License-Identifier: GPL-3.0-or-later
// The work loop of framed_block. It splits the input at frame boundaries, at the end of the output
// space, and after a frame's leading items that give no output as they arrive. Each
// piece goes to the derived block.
#include "blocks/framed_block.h"
#include "core/numerics/checks.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <cstring>
#include <utility>

namespace gr::onebitmimo::impl {

void framed_block::restart()
{
    d_open = d_is_mid_stream = false;
    d_next_frame = 0;
    d_spacing = {};
    d_queued = d_drained = d_items_to_skip = 0;
}

void framed_block::on_gap(bool is_new_stream)
{
    const bool has_length = d_shape.length != unbounded;
    if (std::exchange(d_open, false) && has_length) {
        count_broken();
    }
    d_spacing = {};
    d_queued = d_drained = 0;
    d_next_frame = is_new_stream ? 0 : d_next_frame;
    d_items_to_skip = has_length && d_shape.expects_starts && !is_new_stream ? d_shape.length : 0;
}

bool framed_block::input_has_ended() const
{
    const auto reader = detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

void framed_block::required_input(gr_vector_int& required)
{
    // Without new input, run() must still empty the queue, and handle the end of the stream.
    if (d_drained < d_queued || (d_is_mid_stream && input_has_ended())) {
        required[0] = 0;
    }
}

// The scheduler never calls a sink whose input has ended, so its last frame closes here.
bool framed_block::stop()
{
    if (d_open && !has_finished() && input_has_ended()) {
        close(ending::stream_ended);
    }
    d_input_tags.clear();
    end_run();
    return true;
}

void framed_block::run(int space, const gr_vector_int& available,
                       const gr_vector_const_void_star& in, const gr_vector_void_star& out,
                       int& produced)
{
    const int64_t input_bytes = input_signature()->sizeof_stream_item(0);
    // Fetch tags only for the items that this call can consume, which keeps small calls cheap.
    const uint64_t first = nitems_read(0);
    const uint64_t end =
        first + std::min<int64_t>(available[0], int64_t{ space } + d_shape.no_output_items);
    get_tags_in_range(d_input_tags, 0, first, end);
    auto tag = d_input_tags.cbegin();

    for (uint64_t offset = first;;) {
        drain(space, out, produced);
        if (d_drained < d_queued || has_finished()) {
            return;
        }
        if (offset == end) {
            if (!d_is_mid_stream || end > first || !input_has_ended()) {
                return;
            }
            if (d_open) {
                close(ending::stream_ended);
            } else {
                d_is_mid_stream = false;
                end_stream();
            }
            continue;
        }
        if (d_items_to_skip > 0) {
            offset = skip_to_start(tag, offset, end);
            continue;
        }
        if (!d_open) {
            if (!can_begin_frame()) {
                return;
            }
            open(tag, offset, produced);
            continue;
        }
        // A frame_start tag on the current frame's first item is not a boundary.
        const uint64_t boundary =
            std::min(end, next_start(tag, d_position == 0 ? offset + 1 : offset));
        if (boundary == offset) {
            close(d_shape.length == unbounded ? ending::complete : ending::broken);
            continue;
        }
        const bool gives_no_output = d_position < d_shape.no_output_items;
        const int64_t capacity =
            gives_no_output ? d_shape.no_output_items - d_position
                            : std::min<int64_t>(d_shape.length - d_position, space - produced);
        piece items{ d_position,
                     acceptable_items(d_position,
                                      std::min(capacity, static_cast<int64_t>(boundary - offset))),
                     static_cast<const uint8_t*>(in[0]) + (offset - first) * input_bytes,
                     /*out=*/{} };
        if (items.count == 0) {
            return;
        }
        for (size_t port = 0; port < out.size() && !gives_no_output; ++port) {
            items.out.at(port) = static_cast<uint8_t*>(out[port]) + produced * output_bytes(port);
        }
        process(items);
        if (!gives_no_output) {
            emit_frame_tags();
            produced += static_cast<int>(items.count);
        }
        forward(tag, offset, items.count);
        consume(0, static_cast<int>(items.count));
        offset += items.count;
        d_position += items.count;
        if (d_position == d_shape.length) {
            close(ending::complete);
        }
    }
}

uint64_t framed_block::next_start(tag_cursor from, uint64_t offset) const
{
    const auto found = std::find_if(from, d_input_tags.cend(), [offset](const tag_t& tag) {
        return tag.offset >= offset && tag.key == keys().frame_start;
    });
    return found == d_input_tags.cend() ? std::numeric_limits<uint64_t>::max() : found->offset;
}

uint64_t framed_block::skip_to_start(tag_cursor& next, uint64_t offset, uint64_t end)
{
    const uint64_t start = next_start(next, offset);
    const uint64_t reached = std::min({ start, end, offset + d_items_to_skip });
    const auto count = static_cast<int>(reached - offset);
    d_items_to_skip = reached == start ? 0 : d_items_to_skip - count;
    core::require(reached == start || d_items_to_skip > 0,
                  "the connections changed in the middle of a stream that has no frame_start tags, "
                  "so this block cannot find the frames: connect it before the run starts");
    consume(0, count);
    next = std::find_if(next, d_input_tags.cend(),
                        [reached](const tag_t& tag) { return tag.offset >= reached; });
    return reached;
}

void framed_block::open(tag_cursor first, uint64_t offset, int produced)
{
    d_tags.clear();
    std::optional<uint64_t> number;
    int starts = 0;
    int custom_starts = 0;
    for (auto tag = first; tag != d_input_tags.cend() && tag->offset == offset; ++tag) {
        if (tag->key == keys().frame_start) {
            const uint64_t tagged = parse_frame_number(tag->value);
            core::require(number.value_or(tagged) == tagged,
                          "one item has frame_start tags with different numbers");
            number = tagged;
            ++starts;
        }
        custom_starts += tag->key == keys().custom_data && pmt::is_true(tag->value) ? 1 : 0;
        if (frame_tags::is_frame_key(tag->key)) {
            d_tags.set(tag->key, tag->value);
        }
    }
    // A sum of streams has the tags of each. If one has test data, the others may be interference.
    if (custom_starts > 0 && custom_starts < starts) {
        d_tags.erase(keys().custom_data);
    }
    if (number && d_shape.length != unbounded) {
        if (const auto message = d_spacing.check(*number, offset, d_shape.length)) {
            on_format_mismatch(*message);
        }
    }
    d_frame = number.value_or(d_next_frame);
    d_next_frame = d_frame + 1;
    if (number || d_shape.length != unbounded) {
        d_tags.set(keys().frame_start, pmt::from_uint64(d_frame));
    }
    d_open = d_is_mid_stream = true;
    d_position = 0;
    d_has_emitted_tags = d_is_marked = false;
    d_output_start = detail()->noutputs() > 0 ? nitems_written(0) + produced : 0;
    begin_frame();
}

void framed_block::close(ending how)
{
    d_open = false;
    if (how == ending::broken) {
        count_broken();
    }
    end_frame(how);
}

void framed_block::forward(tag_cursor& next, uint64_t offset, int64_t count)
{
    for (; next != d_input_tags.cend() && next->offset < offset + count; ++next) {
        const int64_t position = d_position + static_cast<int64_t>(next->offset - offset);
        d_is_marked |= next->key == keys().mark;
        if (!d_shape.passes_tags || (position == 0 && frame_tags::is_frame_key(next->key))) {
            continue;
        }
        pass_tag(std::max<int64_t>(0, output_position(position)), *next);
    }
}

void framed_block::pass_tag(int64_t position, const tag_t& tag)
{
    add_to_outputs(d_output_start + position, tag);
}

void framed_block::add_to_outputs(uint64_t offset, const tag_t& tag)
{
    for (int port = 0; port < detail()->noutputs(); ++port) {
        add_item_tag(port, offset, tag.key, tag.value, tag.srcid);
    }
}

void framed_block::emit_frame_tags()
{
    if (!std::exchange(d_has_emitted_tags, true) && d_shape.passes_tags) {
        add_frame_tags(d_output_start, d_tags);
    }
}

void framed_block::add_frame_tags(uint64_t offset, const frame_tags& tags)
{
    for (const auto& [key, value] : tags.entries()) {
        add_item_tag(0, offset, key, value);
    }
    // LLRs go on to a decoder, which has no use for the matrices.
    if (detail()->noutputs() > 1) {
        for (const pmt::pmt_t& key : { keys().frame_start, keys().user_frame_numbers }) {
            if (const pmt::pmt_t value = tags.get(key); value != nullptr) {
                add_item_tag(1, offset, key, value);
            }
        }
    }
}

int64_t framed_block::output_bytes(size_t port) const
{
    return output_signature()->sizeof_stream_item(static_cast<int>(port));
}

std::array<uint8_t*, 2> framed_block::queue_output(int64_t count)
{
    std::array<uint8_t*, 2> slots{};
    if (d_drained == d_queued) {
        d_queued = d_drained = 0;
    }
    const int64_t first = d_queued;
    for (int port = 0; port < detail()->noutputs(); ++port) {
        d_queued = first + count;
        d_queue.at(port).resize(d_queued * output_bytes(port));
        slots.at(port) = d_queue.at(port).data() + first * output_bytes(port);
    }
    return slots;
}

void framed_block::drain(int space, const gr_vector_void_star& out, int& produced)
{
    const int64_t count = std::min<int64_t>(d_queued - d_drained, space - produced);
    if (count == 0) {
        return;
    }
    emit_frame_tags();
    for (size_t port = 0; port < out.size(); ++port) {
        const int64_t bytes = output_bytes(port);
        std::memcpy(static_cast<uint8_t*>(out[port]) + produced * bytes,
                    d_queue.at(port).data() + d_drained * bytes, count * bytes);
    }
    d_drained += count;
    produced += static_cast<int>(count);
}

} // namespace gr::onebitmimo::impl
