// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/items.h"
#include "core/ofdm/symbol_samples.h"

namespace gr::onebitmimo::impl {

/// A detector of OFDM symbols. It holds a frame, and gives a vector for each subcarrier of its
/// data. Of a frame that is cut short, it takes the whole symbols.
class ofdm_block : public framed_block
{
protected:
    ofdm_block(const frame_format& format, bool has_pilots, int64_t antennas, bool packed)
        : ofdm_block(*format.contents(), has_pilots ? format.contents()->pilots : 0)
    {
        d_format = format.contents();
        d_antennas = antennas;
        d_packed = packed;
        core::require_memory(
            "a whole frame (pilots + data)",
            { format.frame_items(), 2 * core::item_bytes(antennas, packed) + 64 * format.users() });
        carries_matrices(d_format->data, antennas * d_format->subcarriers(), format.users());
    }

    /// Returns whether the frame was regular, and whether it did not settle.
    virtual std::pair<bool, bool> take_frame(const core::observations& y,
                                             const core::detection& out) = 0;

    shared_contents d_format;
    int64_t d_antennas = 0;
    bool d_packed = false;

private:
    ofdm_block(const core::frame_contents& format, int64_t pilots)
        : framed_block(
              { format.items_of(pilots + format.data), format.items_of(pilots + format.data) }),
          d_pilot_items(format.items_of(pilots))
    {
    }

    void restart() final
    {
        framed_block::restart();
        d_held.clear();
    }

    int64_t output_position(int64_t position) const final
    {
        return (position - d_pilot_items) / d_format->ofdm().period() * d_format->subcarriers();
    }

    void process(const piece& items) final
    {
        d_held.append({ items.in, items.count, d_antennas, d_packed });
    }

    void end_frame(ending /*how*/) final
    {
        const int64_t rows = d_held.view().rows;
        if (const int64_t vectors = output_position(rows); vectors > 0) {
            const core::observations y =
                d_held.view().slice(0, rows - rows % d_format->ofdm().period());
            const core::observations finite = core::with_finite_samples(y, d_finite);
            const auto [regular, unconverged] = take_frame(finite, as_detection(queue(vectors)));
            count_singular(!regular || finite.data != y.data);
            count_unconverged(unconverged);
        }
        d_held.clear();
    }

    int64_t d_pilot_items;
    core::observation_store d_held;
    core::cmatrix d_finite;
};

} // namespace gr::onebitmimo::impl
