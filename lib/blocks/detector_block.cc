// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detector_block.h"

#include <gnuradio/block_detail.h>

namespace gr::onebitmimo::impl {

detector_block::detector_block(const frame_format& format, int64_t pilots, int64_t antennas,
                               bool packed)
    : framed_block({ pilots + format.data(), pilots, -pilots }),
      d_format(format.contents()),
      d_antennas(antennas),
      d_packed(packed),
      d_pilots(pilots),
      d_window(core::window_rows(format.data()))
{
    d_format->single("the direct filter");
    carries_matrices(format.data(), antennas, format.users());
}

void detector_block::begin_frame()
{
    d_holding = detail()->noutputs() > 1;
    d_holds_frame = false;
    d_held.clear();
    d_released = 0;
    start_frame();
    set_silent(d_pilots + (d_holding || d_holds_frame ? d_format->data : 0));
    if (!d_holds_frame) {
        d_phasors = tags().carrier(*d_format).phasors(d_format->pilots, d_format->data);
    }
}

int64_t detector_block::ready(int64_t position, int64_t count)
{
    if (d_holds_frame) {
        return count;
    }
    if (position < d_pilots) {
        return std::min(count, d_pilots - position);
    }
    return d_holding ? std::min(count, d_window - d_held.view().rows) : count;
}

void detector_block::process(const piece& items)
{
    const core::observations y{ items.in, items.count, d_antennas, d_packed };
    if (d_holds_frame) {
        d_held.append(y);
        return;
    }
    if (items.position < d_pilots) {
        take_pilots(y);
        return;
    }
    if (items.position == d_pilots) {
        prepare(y);
    }
    if (!d_holding) {
        detect(y, as_detection(items.out, d_phasors, items.position - d_pilots));
        return;
    }
    d_held.append(y);
    if (d_held.view().rows == d_window) {
        release();
    }
}

void detector_block::end_frame(ending /*how*/)
{
    if (!d_holds_frame) {
        release();
    } else if (d_held.view().rows > d_pilots) {
        take_frame(d_held.view());
    }
}

void detector_block::release()
{
    if (const core::observations y = d_held.view(); y.rows > 0) {
        detect(y, as_detection(queue(y.rows), d_phasors, d_released));
        d_released += y.rows;
        d_held.clear();
    }
}

} // namespace gr::onebitmimo::impl
