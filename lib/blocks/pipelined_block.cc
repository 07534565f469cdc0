// SPDX-License-Identifier: GPL-3.0-or-later
// The queue of deferred frames in pipelined_block.h, and its place in GNU Radio's scheduler.
//
// The block waits for a job only if it can take no input. Otherwise it returns to the scheduler,
// and the job wakes the block when it is done. So a pause in the input holds no finished frame
// back.
#include "blocks/pipelined_block.h"

#include <gnuradio/block_detail.h>

#include <cstring>
#include <utility>

namespace gr::onebitmimo::impl {

bool pipelined_block::deferred_frame::is_ready() const
{
    return !computed.valid() ||
           computed.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

void pipelined_block::restart()
{
    framed_block::restart();
    d_workers.finish();
    d_collected.reset();
    d_pending.clear();
    d_failure = nullptr;
}

// The frames stay, since lock() stops the block too, and the run goes on after unlock().
void pipelined_block::end_run() { d_workers.finish(); }

void pipelined_block::on_gap(bool is_new_stream)
{
    framed_block::on_gap(is_new_stream);
    if (d_collected && d_collected->is_marked) {
        mark();
    }
    d_collected.reset();
}

bool pipelined_block::can_begin_frame()
{
    // A second frame for each thread keeps it busy while an older and slower frame is awaited.
    constexpr size_t frames_per_thread = 2;
    d_threads = plan_frame();
    const size_t max_pending = d_threads > 1 ? frames_per_thread * d_threads : 1;
    d_is_blocked = d_pending.size() >= max_pending;
    if (!d_is_blocked && d_threads > 0) {
        d_collected = deferred_frame{};
    }
    return !d_is_blocked;
}

void pipelined_block::pass_tag(int64_t position, const tag_t& tag)
{
    if (!d_collected) {
        framed_block::pass_tag(position, tag);
        return;
    }
    d_collected->passed_tags.emplace_back(tag).offset = position;
}

void pipelined_block::defer(frame_job job)
{
    deferred_frame frame = std::exchange(d_collected, std::nullopt).value();
    frame.own_tags = tags().entries();
    frame.job = std::move(job);
    if (frame.job.items > 0) {
        std::array<uint8_t*, 2> out{};
        for (int port = 0; port < detail()->noutputs(); ++port) {
            out.at(port) = frame.output.at(port).reserve(frame.job.items * output_bytes(port));
        }
        const auto task = std::make_shared<std::packaged_task<void()>>(
            [compute = std::move(frame.job.compute), out] { compute(out); });
        frame.computed = task->get_future();
        if (d_threads == 1) {
            (*task)();
        } else {
            d_workers.submit(
                [task, scheduler = detail()] {
                    (*task)();
                    scheduler->d_tpb.notify_msg();
                },
                d_threads);
        }
    }
    d_pending.push_back(std::move(frame));
}

void pipelined_block::required_input(gr_vector_int& required)
{
    framed_block::required_input(required);
    if (d_failure || (!d_pending.empty() && (d_pending.front().is_ready() || input_has_ended()))) {
        required[0] = 0;
    }
}

void pipelined_block::run(int space, const gr_vector_int& available,
                          const gr_vector_const_void_star& in, const gr_vector_void_star& out,
                          int& produced)
{
    // The frames that have begun may have the old settings, so a mark belongs behind them all.
    if ((d_collected || !d_pending.empty()) && take_mark()) {
        (d_collected ? *d_collected : d_pending.back()).is_marked = true;
    }
    const uint64_t first = nitems_read(0);
    d_is_blocked = false;
    if (!d_failure) {
        try {
            framed_block::run(space, available, in, out, produced);
        } catch (const std::exception&) {
            d_failure = std::current_exception();
        }
    }
    const bool is_idle = produced == 0 && nitems_read(0) == first;
    if (is_idle && !d_pending.empty() && (d_is_blocked || d_failure || input_has_ended())) {
        if (const std::future<void>& oldest = d_pending.front().computed; oldest.valid()) {
            oldest.wait();
        }
        drain(space, out, produced);
    }
    if (d_failure && d_pending.empty()) {
        std::rethrow_exception(std::exchange(d_failure, nullptr));
    }
}

void pipelined_block::begin_delivery(deferred_frame& frame, uint64_t start)
{
    if (frame.computed.valid()) {
        frame.computed.get();
    }
    for (const tag_t& tag : frame.passed_tags) {
        add_to_outputs(start + tag.offset, tag);
    }
    if (frame.job.items > 0) {
        d_delivered_tags.clear();
        for (const auto& [key, value] : frame.own_tags) {
            d_delivered_tags.set(key, value);
        }
        frame.job.finish(d_delivered_tags);
        add_frame_tags(start, d_delivered_tags);
    }
}

void pipelined_block::drain(int space, const gr_vector_void_star& out, int& produced)
{
    framed_block::drain(space, out, produced);
    while (produced < space && !d_pending.empty() && d_pending.front().is_ready()) {
        deferred_frame& frame = d_pending.front();
        if (frame.delivered == 0) {
            try {
                begin_delivery(frame, nitems_written(0) + produced);
            } catch (const std::exception&) {
                d_workers.finish();
                d_pending.clear();
                throw;
            }
        }
        const int64_t count =
            std::min<int64_t>(frame.job.items - frame.delivered, space - produced);
        for (size_t port = 0; port < out.size() && count > 0; ++port) {
            const int64_t bytes = output_bytes(port);
            std::memcpy(static_cast<uint8_t*>(out[port]) + produced * bytes,
                        frame.output.at(port).data() + frame.delivered * bytes, count * bytes);
        }
        produced += static_cast<int>(count);
        frame.delivered += count;
        if (frame.delivered == frame.job.items) {
            if (frame.is_marked && count > 0) {
                add_item_tag(0, nitems_written(0) + produced - 1, keys().mark, pmt::PMT_T);
            } else if (frame.is_marked) {
                mark();
            }
            d_pending.pop_front();
        }
    }
}

} // namespace gr::onebitmimo::impl
