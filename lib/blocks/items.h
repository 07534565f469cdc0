// SPDX-License-Identifier: GPL-3.0-or-later
// The item types of the streams.
#pragma once

#include "blocks/framed_block.h"
#include "core/frames/frame_contents.h"
#include "core/numerics/checks.h"

#include <gnuradio/onebitmimo/frame_format.h>

namespace gr::onebitmimo::impl {

using shared_contents = std::shared_ptr<const core::frame_contents>;

inline int64_t pilot_items(const frame_format& format)
{
    return format.contents()->items_of(format.contents()->pilots);
}

inline int64_t symbol_bytes(const frame_format& format)
{
    return core::item_bytes(format.users(), false);
}

inline io_signature::sptr antenna_port(int64_t antennas, bool packed)
{
    return ports(core::item_bytes(core::checked_antennas(antennas), packed));
}

inline int64_t llr_bytes(const frame_format& format)
{
    return format.users() * format.bits_per_symbol() * static_cast<int64_t>(sizeof(float));
}

/// Soft symbols, and optionally LLRs.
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
