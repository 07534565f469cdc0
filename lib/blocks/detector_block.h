// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/items.h"

namespace gr::onebitmimo::impl {

/// A block that puts a frame's data through a linear filter. Soft symbols alone stream through.
/// With the LLR output connected, it holds a window of data at a time, which LLRs are checked on.
/// A block can also ask for any frame as a whole, for other methods.
class detector_block : public framed_block
{
protected:
    /// `pilots` items come before the data of each frame.
    detector_block(const frame_format& format, int64_t pilots, int64_t antennas, bool packed);

    virtual void start_frame() {}
    virtual void take_pilots(const core::observations& /*y*/) {}

    /// Called with the first of a frame's data, before that goes to detect().
    virtual void prepare(const core::observations& y) = 0;
    virtual void detect(const core::observations& y, const core::detection& out) = 0;

    /// For start_frame(): this frame goes to take_frame(), and to none of the above.
    void hold_frame() { d_holds_frame = true; }
    virtual void take_frame(const core::observations& /*y*/) {}

    bool has_llr_output() const { return d_holding; }

    shared_contents d_format;
    int64_t d_antennas;
    bool d_packed;

private:
    void begin_frame() final;
    int64_t ready(int64_t position, int64_t count) final;
    void process(const piece& items) final;
    void end_frame(ending how) final;
    void release();

    int64_t d_pilots;
    int64_t d_window;
    bool d_holding = false;
    bool d_holds_frame = false;
    int64_t d_released = 0;
    core::observation_store d_held;
    core::cmatrix d_phasors;
};

} // namespace gr::onebitmimo::impl
