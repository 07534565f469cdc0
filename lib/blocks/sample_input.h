// SPDX-License-Identifier: GPL-3.0-or-later
// Reads a block's input as complex floats, whether it arrives as floats or as 16-bit integers.
#pragma once

#include "blocks/items.h"
#include "kernels/scratch.h"
#include "kernels/signs.h"

namespace gr::onebitmimo::impl {

/// An input of complex floats, or with `sc16` of 16-bit I and Q whose full scale is 32768.
class sample_input
{
public:
    sample_input(int64_t antennas, bool sc16) : d_antennas(antennas), d_sc16(sc16) {}

    static io_signature::sptr port(int64_t antennas, bool sc16)
    {
        const int sample_bytes = sc16 ? 4 : 8;
        return ports(core::checked_antennas(antennas) * sample_bytes);
    }

    bool is_sc16() const { return d_sc16; }

    /// `count` items as count x antennas samples. The result is valid until the next call.
    const core::cfloat* samples(const uint8_t* items, int64_t count)
    {
        if (!d_sc16) {
            return as_complex(items);
        }
        float* values = d_values.reserve(2 * d_antennas * count);
        kernels::to_floats(reinterpret_cast<const int16_t*>(items), 2 * d_antennas * count, values);
        return reinterpret_cast<const core::cfloat*>(values);
    }

private:
    int64_t d_antennas;
    bool d_sc16;
    kernels::scratch<float> d_values;
};

} // namespace gr::onebitmimo::impl
