// SPDX-License-Identifier: GPL-3.0-or-later
// The sizes of stream items, the I/O signatures that follow from them, and casts of their buffers.
#pragma once

#include "blocks/framed_block.h"
#include "core/frames/frame_contents.h"
#include "core/numerics/checks.h"

#include <gnuradio/onebitmimo/frame_format.h>

namespace gr::onebitmimo::impl {

/// The core's side of a frame_format: its sizes, constellation, pilots and seeded test data.
using shared_contents = std::shared_ptr<const core::frame_contents>;

/// The stream items that a frame's pilots take, with any cyclic prefixes.
inline int64_t pilot_items(const frame_format& format)
{
    return format.contents()->items_of(format.contents()->pilots);
}

/// The size of an item with one complex symbol for each user.
inline int64_t symbol_bytes(const frame_format& format)
{
    return core::item_bytes(format.users(), /*packed=*/false);
}

/// One stream whose items hold a complex sample for each antenna, or their packed signs.
inline io_signature::sptr antenna_port(int64_t antennas, bool packed)
{
    return ports(core::item_bytes(core::checked_antennas(antennas), packed));
}

/// The size of an item with one float LLR for each bit of each user.
inline int64_t llr_bytes(const frame_format& format)
{
    return format.users() * format.bits_per_symbol() * static_cast<int64_t>(sizeof(float));
}

/// A detector's outputs: soft symbols, and optionally LLRs.
inline io_signature::sptr detector_ports(const frame_format& format)
{
    return ports(symbol_bytes(format), llr_bytes(format));
}

inline core::cfloat* as_complex(uint8_t* bytes) { return reinterpret_cast<core::cfloat*>(bytes); }
inline const core::cfloat* as_complex(const uint8_t* bytes)
{
    return reinterpret_cast<const core::cfloat*>(bytes);
}

} // namespace gr::onebitmimo::impl
