// SPDX-License-Identifier: GPL-3.0-or-later
// Keeps the items that are between blocks while a flowgraph is locked.
//
// GNU Radio's unlock() empties all stream buffers, deletes their tags, and sets all item counters
// to 0 (flat_flowgraph::merge_connections). It leaves the buffers' memory alone, so putting back
// the positions and the tags undoes that. Two calls of the scheduler make this safe:
// check_topology() comes after all threads have ended and before the reset, and start() after the
// reset and before any block works.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <map>
#include <mutex>
#include <set>

namespace gr::onebitmimo::impl {

/// The state of all buffers that are connected to a block of this module, also those between
/// other blocks. All blocks of a flowgraph share one snapshot.
class buffer_snapshot
{
public:
    /// For check_topology(): saves the buffers that `block` is directly or indirectly connected to.
    static std::shared_ptr<buffer_snapshot> take(gr::block& block);

    /// For stop(): makes take() save this block's buffers too, even if the block has been
    /// disconnected by then. That serves a flowgraph that has no other block of this module.
    static void include_in_next(gr::block& block);

    /// For start(): restores those that `block` is now connected to. In a new run, which has new
    /// buffers, it does nothing. If the new connections do not allow it, it logs a warning and
    /// returns false.
    bool restore(gr::block& block, gr::logger& log);

private:
    struct position {
        unsigned index = 0;  ///< In the circular buffer.
        uint64_t offset = 0; ///< In the stream.
    };
    struct buffer_state {
        position written;
        std::multimap<uint64_t, tag_t> tags;
        std::map<std::weak_ptr<buffer_reader>, position, std::owner_less<>> readers;
    };

    void save(const std::set<gr::block*>& blocks);
    bool is_saved(const buffer_sptr& buffer) const { return d_buffers.count(buffer) > 0; }
    bool is_saved(const buffer_reader_sptr& reader) const;
    bool can_restore(gr::block& block) const;
    /// Where a reader, or a buffer's writer, goes on. Either may be new.
    position position_of(const buffer_reader_sptr& reader) const;
    position written_position(const buffer_sptr& buffer) const;

    std::mutex d_mutex;
    std::map<std::weak_ptr<buffer>, buffer_state, std::owner_less<>> d_buffers;
    std::set<gr::block*> d_saved_blocks, d_started_blocks;
    std::set<gr::block*> d_blocks_with_gap;
};

} // namespace gr::onebitmimo::impl
