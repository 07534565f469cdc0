// SPDX-License-Identifier: GPL-3.0-or-later
// The base class of a block that works on several frames at once, and puts them out in order.
#pragma once

#include "blocks/framed_block.h"
#include "blocks/worker_pool.h"
#include "kernels/scratch.h"

#include <future>

namespace gr::onebitmimo::impl {

/// A frame is either streamed, as in any framed_block, or deferred: it is collected whole, a job
/// computes its output on another thread, and that output is delivered with the frame's tags once
/// all earlier frames are out. So the output does not depend on the number of threads.
class pipelined_block : public framed_block
{
protected:
    /// The work on one deferred frame.
    struct frame_job {
        int64_t items = 0; ///< Of output. A frame without any needs no functions.
        /// Writes the output of each connected port, on any thread. It must not use the block.
        std::function<void(const std::array<uint8_t*, 2>& out)> compute;
        /// Called on the block's thread just before the output. It may add to the frame's tags.
        std::function<void(frame_tags& tags)> finish;
    };

    using framed_block::framed_block;

    /// Called before each frame, perhaps more than once. Returns the most threads for the jobs if
    /// the frame is to be deferred, and otherwise 0. With 1, the block's own thread does the job.
    virtual int64_t plan_frame() = 0;

    /// end_frame() must call this for each deferred frame.
    void defer(frame_job job);

    void restart() override;
    void end_run() override;

private:
    struct deferred_frame {
        frame_job job;
        std::array<kernels::scratch<uint8_t>, 2> output;
        std::future<void> computed; ///< Not valid from the start of the delivery on.
        std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> own_tags;
        std::vector<tag_t> passed_tags; ///< Their offsets count from the frame's first output item.
        bool is_marked = false;
        int64_t delivered = 0;

        bool is_ready() const;
    };

    void required_input(gr_vector_int& required) final;
    void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
             const gr_vector_void_star& out, int& produced) final;
    void on_gap(bool is_new_stream) final;
    bool can_begin_frame() final;
    void pass_tag(int64_t position, const tag_t& tag) final;
    void drain(int space, const gr_vector_void_star& out, int& produced) final;

    /// Rethrows the exception of the frame's job, if any, and otherwise adds the frame's tags.
    void begin_delivery(deferred_frame& frame, uint64_t start);

    int64_t d_threads = 0;                     ///< From plan_frame().
    std::optional<deferred_frame> d_collected; ///< The frame that is being collected.
    std::deque<deferred_frame> d_pending;      ///< The oldest comes first.
    bool d_is_blocked = false;                 ///< The next frame must wait for a delivery.
    std::exception_ptr d_failure;              ///< It ends the run once the pending frames are out.
    frame_tags d_delivered_tags;
    worker_pool d_workers; ///< The last member, so that its jobs end before their frames do.
};

} // namespace gr::onebitmimo::impl
