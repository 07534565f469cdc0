// SPDX-License-Identifier: GPL-3.0-or-later
// Buffers the labels that were sent (the "reference", on input 1), and aligns them with the frames
// of soft symbols on input 0. A row holds one label for each user. The reference is read ahead, and
// its last row stays unconsumed (d_unconsumed), since the scheduler ends a sink as soon as any
// input is finished and empty. The block is "starved" while input 0 waits for labels.
//
// A label is the index of a constellation point, and d_contents->data counts a frame's rows.
#include "blocks/comparing_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::onebitmimo::impl {
namespace {

/// Items on input 1, and whether its writer has finished.
std::pair<int, bool> reference_state(const block_detail_sptr& detail)
{
    const auto reader = detail->input(1);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return { reader->items_available(), reader->done() };
}

} // namespace

comparing_block::comparing_block(const frame_format& format)
    : framed_block({ /*length=*/format.data_vectors(), /*no_output_items=*/format.data_vectors(),
                     /*tag_shift=*/0, /*passes_tags=*/false }),
      d_contents(format.contents())
{
}

bool comparing_block::has_reference() const { return detail()->ninputs() > 1; }

int64_t comparing_block::free_rows() const
{
    // Beyond two frames, for the items in the link's stream buffers. Too few could deadlock the
    // flowgraph, and more only cost memory.
    constexpr int64_t margin_rows = 1 << 16;
    return 2 * d_contents->data + margin_rows - buffered_rows();
}

void comparing_block::restart()
{
    framed_block::restart();
    d_labels.clear();
    d_used = 0;
    d_next_row = 0;
    d_unconsumed = 0;
    d_consumed = 0;
    d_starved = d_skips_frame = d_has_own_numbers = false;
    d_omission.clear();
    clear_counts();
}

void comparing_block::begin_frame()
{
    d_numbers = tags().numbers(frame_number(), d_contents->users);
    d_skips_frame = !has_reference() && tags().has_custom_data();
    const auto counts_alone = [this](int32_t number) {
        return number != core::frame_numbers::not_sending &&
               static_cast<uint64_t>(number) != d_numbers.common;
    };
    if (has_reference() &&
        std::any_of(d_numbers.users.begin(), d_numbers.users.end(), counts_alone)) {
        d_has_own_numbers = true;
    }
    // Only a change is set, so that a later warning of the derived block stays.
    if (std::string warning = omission_warning(); warning != d_omission) {
        d_omission = std::move(warning);
        set_warning(d_omission);
    }
    begin_comparison();
}

std::string comparing_block::omission_warning() const
{
    if (d_skips_frame || d_frames_skipped > 0) {
        return "frames that carry no test data are not measured: connect what was sent "
               "to the reference input";
    }
    if (d_has_own_numbers) {
        return "the users count their frames differently, but the reference is read at the number "
               "in frame_start: delay each user's labels by the frames that it joined late";
    }
    if (d_absent_users > 0 || d_numbers.senders(d_contents->users) < d_contents->users) {
        return "a user that is not heard in a frame is not measured in it, which flatters a user "
               "that fades: see user_frames and user_frames_silent in the receiver's status";
    }
    return "";
}

void comparing_block::end_frame(ending how)
{
    if (is_marked()) {
        clear_counts();
    } else if (d_skips_frame) {
        d_frames_skipped += how == ending::broken ? 0 : 1;
        on_skipped_frame();
    } else {
        d_absent_users += d_contents->users - d_numbers.senders(d_contents->users);
        end_comparison(how);
    }
}

bool comparing_block::input_has_ended() const
{
    return framed_block::input_has_ended() ||
           (d_starved && reference_state(detail()) == std::pair(d_unconsumed, true));
}

void comparing_block::required_input(gr_vector_int& required)
{
    framed_block::required_input(required);
    if (!has_reference()) {
        return;
    }
    required[1] = d_starved ? d_unconsumed + 1 : 0;
    if (free_rows() > 0 && reference_state(detail()).first > d_unconsumed &&
        !framed_block::input_has_ended()) {
        required[0] = 0;
    }
}

void comparing_block::run(int space, const gr_vector_int& available,
                          const gr_vector_const_void_star& in, const gr_vector_void_star& out,
                          int& produced)
{
    if (has_reference()) {
        read_ahead(available[1], static_cast<const uint8_t*>(in[1]));
    }
    framed_block::run(space, available, in, out, produced);
}

void comparing_block::read_ahead(int available, const uint8_t* in)
{
    const int64_t bytes = sent_bytes(format());
    core::require(nitems_read(1) == d_consumed,
                  "the reference lost labels when the connections changed, and is out of step: "
                  "connect it before the run starts");
    const int64_t count = std::min<int64_t>(available - d_unconsumed, free_rows());
    if (count <= 0) {
        return;
    }
    if (d_unconsumed == 0) {
        std::vector<tag_t> starts;
        get_tags_in_window(starts, 1, 0, 1, keys().frame_start);
        d_next_row = starts.empty() ? 0 : parse_frame_number(starts[0].value) * d_contents->data;
    }
    if (d_used > buffered_rows()) {
        d_labels.erase(d_labels.begin(), d_labels.begin() + d_used * bytes);
        d_used = 0;
    }
    in += d_unconsumed * bytes;
    if (!d_contents->modulation.is_gaussian()) {
        d_contents->modulation.check(in, count * bytes); // Throws on a label out of range.
    }
    d_labels.insert(d_labels.end(), in, in + count * bytes);
    consume(1, static_cast<int>(count) + d_unconsumed - 1);
    d_consumed = nitems_read(1);
    d_unconsumed = 1;
    d_starved = false;
}

int64_t comparing_block::acceptable_items(int64_t position, int64_t count)
{
    if (!has_reference()) {
        return count;
    }
    const uint64_t row = frame_number() * d_contents->data + position;
    core::require(row >= d_next_row, "the reference stream is past frame ", frame_number(),
                  ": frames must come in rising order");
    // Skip the reference of frames that the receiver dropped.
    const auto skipped =
        static_cast<int64_t>(std::min<uint64_t>(row - d_next_row, buffered_rows()));
    d_used += skipped;
    d_next_row += skipped;
    d_starved = buffered_rows() == 0;
    return std::min(count, buffered_rows());
}

void comparing_block::process(const piece& items)
{
    if (d_skips_frame) {
        return;
    }
    if (!has_reference()) {
        d_labels.resize(items.count * sent_bytes(format()));
        if (d_contents->modulation.is_gaussian()) {
            d_contents->data_symbols(frame_number(), items.position, items.count,
                                     as_complex(d_labels.data()));
        } else {
            d_contents->data_labels(d_numbers, items.position, items.count, d_labels.data());
        }
        compare(items.position, items.count, as_complex(items.in), d_labels.data());
        return;
    }
    compare(items.position, items.count, as_complex(items.in),
            &d_labels[d_used * sent_bytes(format())]);
    d_used += items.count;
    d_next_row += items.count;
}

} // namespace gr::onebitmimo::impl
