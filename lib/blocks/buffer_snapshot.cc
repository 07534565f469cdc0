// SPDX-License-Identifier: GPL-3.0-or-later
// Saves and restores the positions and tags of a flowgraph's buffers, and gives positions to the
// buffers and readers that were connected in between.
#include "blocks/buffer_snapshot.h"

#include <gnuradio/block_detail.h>

#include <cmath>

namespace gr::onebitmimo::impl {
namespace {

// GNU Radio has no setters for these protected members, but a derived class may point to them.
struct buffer_members : buffer {
    static constexpr auto index = &buffer_members::d_write_index;
    static constexpr auto offset = &buffer_members::d_abs_write_offset;
    static constexpr auto tags = &buffer_members::d_item_tags;
    static constexpr auto block = &buffer_members::d_link;
};

struct reader_members : buffer_reader {
    static constexpr auto index = &reader_members::d_read_index;
    static constexpr auto offset = &reader_members::d_abs_read_offset;
    static constexpr auto block = &reader_members::d_link;
};

/// The block's readers. Those of connections that were removed are left out.
std::vector<buffer_reader_sptr> readers_of(const gr::block& block)
{
    std::vector<buffer_reader_sptr> readers;
    for (int port = 0; block.detail() && port < block.detail()->ninputs(); ++port) {
        if (auto reader = block.detail()->input(port)) {
            readers.push_back(std::move(reader));
        }
    }
    return readers;
}

std::vector<buffer_sptr> buffers_of(const gr::block& block)
{
    std::vector<buffer_sptr> buffers;
    for (int port = 0; block.detail() && port < block.detail()->noutputs(); ++port) {
        buffers.push_back(block.detail()->output(port));
    }
    return buffers;
}

/// All blocks that streams connect with `first`, by a depth-first search.
std::set<gr::block*> connected_blocks(gr::block& first)
{
    std::set<gr::block*> found{ &first };
    std::vector<gr::block*> pending{ &first };
    const auto visit = [&](const std::weak_ptr<gr::block>& link) {
        if (const auto block = link.lock(); block && found.insert(block.get()).second) {
            pending.push_back(block.get());
        }
    };
    while (!pending.empty()) {
        const gr::block& block = *pending.back();
        pending.pop_back();
        for (const auto& reader : readers_of(block)) {
            visit((*reader->buffer()).*buffer_members::block);
        }
        for (const auto& buffer : buffers_of(block)) {
            for (size_t i = 0; i < buffer->nreaders(); ++i) {
                visit(buffer->reader(i)->*reader_members::block);
            }
        }
    }
    return found;
}

/// The blocks that include_in_next() was given since the last take().
struct stopped_blocks {
    std::mutex mutex;
    std::vector<std::weak_ptr<basic_block>> blocks;

    static stopped_blocks& all()
    {
        static stopped_blocks instance;
        return instance;
    }
};

} // namespace

void buffer_snapshot::include_in_next(gr::block& block)
{
    const std::lock_guard lock(stopped_blocks::all().mutex);
    stopped_blocks::all().blocks.push_back(block.weak_from_this());
}

std::shared_ptr<buffer_snapshot> buffer_snapshot::take(gr::block& block)
{
    // The scheduler checks all blocks of a flowgraph in one thread, before it starts the first.
    thread_local std::weak_ptr<buffer_snapshot> latest;
    auto snapshot = latest.lock();
    const auto has_started = [&] {
        const std::lock_guard lock(snapshot->d_mutex);
        return !snapshot->d_started_blocks.empty();
    };
    if (!snapshot || has_started()) {
        latest = snapshot = std::make_shared<buffer_snapshot>();
    }
    const std::lock_guard lock(snapshot->d_mutex);
    const std::lock_guard stopped_lock(stopped_blocks::all().mutex);
    auto blocks = std::exchange(stopped_blocks::all().blocks, {});
    blocks.push_back(block.weak_from_this());
    for (const auto& link : blocks) {
        const block_sptr other = cast_to_block_sptr(link.lock());
        if (other && snapshot->d_saved_blocks.count(other.get()) == 0) {
            snapshot->save(connected_blocks(*other));
        }
    }
    return snapshot;
}

void buffer_snapshot::save(const std::set<gr::block*>& blocks)
{
    for (gr::block* block : blocks) {
        d_saved_blocks.insert(block);
        for (const auto& buffer : buffers_of(*block)) {
            const gr::thread::scoped_lock lock(*buffer->mutex());
            buffer_state& state = d_buffers[buffer];
            state.written = { (*buffer).*buffer_members::index, buffer->nitems_written() };
            state.tags = (*buffer).*buffer_members::tags;
        }
        for (const auto& reader : readers_of(*block)) {
            d_buffers[reader->buffer()].readers[reader] = { (*reader).*reader_members::index,
                                                            reader->nitems_read() };
        }
    }
}

bool buffer_snapshot::is_saved(const buffer_reader_sptr& reader) const
{
    const auto found = d_buffers.find(reader->buffer());
    return found != d_buffers.end() && found->second.readers.count(reader) > 0;
}

bool buffer_snapshot::can_restore(gr::block& block) const
{
    const auto readers = readers_of(block);
    const auto buffers = buffers_of(block);
    for (const auto& buffer : buffers) {
        if (buffer->get_mapping_type() != buffer_mapping_type::double_mapped) {
            return false; // Such a buffer, as of a GPU, has further state.
        }
    }
    // The scheduler moves a tag from the input offset n to the output offset n * relative_rate().
    // So the counters of all ports must stay in step, which a new input cannot promise, unless it
    // is the block's only one and the outputs are new too.
    const bool moves_tags = !buffers.empty() && block.tag_propagation_policy() != block::TPP_DONT;
    const bool has_new_input = std::any_of(
        readers.begin(), readers.end(), [this](const auto& reader) { return !is_saved(reader); });
    return !moves_tags || !has_new_input || (readers.size() == 1 && !is_saved(buffers[0]));
}

buffer_snapshot::position buffer_snapshot::position_of(const buffer_reader_sptr& reader) const
{
    position result = written_position(reader->buffer());
    if (!is_saved(reader->buffer())) {
        return result;
    }
    const auto& readers = d_buffers.find(reader->buffer())->second.readers;
    if (is_saved(reader)) {
        return readers.find(reader)->second;
    }
    // A new reader takes over the unread items of any reader that was removed.
    for (const auto& [earlier, unread] : readers) {
        result = earlier.expired() && unread.offset < result.offset ? unread : result;
    }
    return result;
}

buffer_snapshot::position buffer_snapshot::written_position(const buffer_sptr& buffer) const
{
    if (is_saved(buffer)) {
        return d_buffers.find(buffer)->second.written;
    }
    const block_sptr writer = buffer->link();
    const auto inputs = readers_of(*writer);
    const double read = inputs.empty() ? 0 : static_cast<double>(position_of(inputs[0]).offset);
    return { /*index=*/0, static_cast<uint64_t>(std::llround(read * writer->relative_rate())) };
}

bool buffer_snapshot::restore(gr::block& block, gr::logger& log)
{
    const std::lock_guard lock(d_mutex);
    if (d_started_blocks.count(&block) > 0) {
        return d_blocks_with_gap.count(&block) == 0;
    }
    const std::set<gr::block*> blocks = connected_blocks(block);
    d_started_blocks.insert(blocks.begin(), blocks.end());
    const auto has_saved_buffer = [this](const gr::block* writer) {
        const auto buffers = buffers_of(*writer);
        return !buffers.empty() && is_saved(buffers[0]);
    };
    if (std::none_of(blocks.begin(), blocks.end(), has_saved_buffer)) {
        return true;
    }
    for (gr::block* other : blocks) {
        if (!can_restore(*other)) {
            log.warn("with the new connections of {}, unlock() loses the items that were between "
                     "the blocks. Counts are kept, and frames with a gap are left out",
                     other->alias());
            d_blocks_with_gap.insert(blocks.begin(), blocks.end());
            return false;
        }
    }
    for (const gr::block* other : blocks) {
        for (const auto& buffer : buffers_of(*other)) {
            const position written = written_position(buffer);
            const gr::thread::scoped_lock buffer_lock(*buffer->mutex());
            (*buffer).*buffer_members::index = written.index;
            (*buffer).*buffer_members::offset = written.offset;
            if (is_saved(buffer)) {
                (*buffer).*buffer_members::tags = d_buffers.find(buffer)->second.tags;
            }
        }
        for (const auto& reader : readers_of(*other)) {
            const position read = position_of(reader);
            const gr::thread::scoped_lock buffer_lock(*reader->mutex());
            (*reader).*reader_members::index = read.index;
            (*reader).*reader_members::offset = read.offset;
        }
    }
    return true;
}

} // namespace gr::onebitmimo::impl
