// SPDX-License-Identifier: GPL-3.0-or-later
// The last step of both kinds of channel: adds the noise, and writes the items of a stream.
#pragma once

#include "core/adc/observations.h"
#include "kernels/channel_noise.h"

namespace gr::onebitmimo::core {

/// Writes s + n, or with `packed` its signs, into those antennas' part of each item. `items` is the
/// item of the first row, and an item has all `antennas`.
inline void write_noisy(const kernels::noise_field& noise, const kernels::noiseless_rows& s,
                        int64_t antennas, bool packed, uint8_t* items)
{
    items += item_bytes(static_cast<int64_t>(s.first_antenna), packed);
    if (packed) {
        kernels::draw_noisy_signs(noise, s, items, item_bytes(antennas, packed));
    } else {
        kernels::add_channel_noise(noise, s, reinterpret_cast<float*>(items), 2 * antennas);
    }
}

} // namespace gr::onebitmimo::core
