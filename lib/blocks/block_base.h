// SPDX-License-Identifier: GPL-3.0-or-later
// The base class of all C++ blocks: buffer sizes, resets between runs, faults, warnings and
// counters of frames.
#pragma once

#include "blocks/buffer_snapshot.h"

#include <gnuradio/onebitmimo/stream_block.h>

#include <atomic>
#include <mutex>
#include <utility>

namespace gr::onebitmimo::impl {

/// A signature of one stream with items of `bytes`, and an optional second stream unless
/// `optional_bytes` is 0.
io_signature::sptr ports(int64_t bytes, int64_t optional_bytes = 0);
io_signature::sptr no_ports();

/// Sizes the output buffers, resets the block before each run, keeps the buffers' items across
/// lock() and unlock(), and converts an exception in run() into fault(). An exception that reached
/// the scheduler would hang the flowgraph.
class block_base : virtual public stream_block
{
public:
    std::string fault() const final;
    std::string active_warning() const final;
    /// Puts a `settings_changed` tag on the last output item of the next work call that has any.
    void mark() final { d_mark_pending = true; }
    uint64_t frames_broken() const final { return d_frames_broken; }
    uint64_t frames_singular() const final { return d_frames_singular; }
    uint64_t frames_unsettled() const final { return d_frames_unconverged; }

    bool check_topology(int inputs, int outputs) final;
    bool start() final;
    void forecast(int space, gr_vector_int& required) final;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) final;

protected:
    block_base();

    /// Called before a new run, but not when a run resumes after lock() and unlock().
    virtual void restart() {}

    /// Called before run() if input 0 does not go on where it ended, because connections changed
    /// while the flowgraph was locked. The item counters may then have any value. `is_new_stream`
    /// says that the input is at its very beginning.
    virtual void on_gap(bool /*is_new_stream*/) {}

    /// Adjusts the input items that run() needs to make progress. The default is one on each port.
    virtual void required_input(gr_vector_int& /*required*/) {}

    /// Processes and consumes input, and writes at most `space` items to each output. It must add
    /// to `produced` as it goes, so that the output from before an exception is still delivered.
    virtual void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
                     const gr_vector_void_star& out, int& produced) = 0;

    /// Returns whether a call of mark() awaits its tag, and leaves that tag to the caller.
    bool take_mark() { return std::exchange(d_mark_due, false); }

    /// Ends the block once the current call's output is delivered.
    void finish() { d_finished = true; }
    bool has_finished() const { return d_finished; }

    /// Logs `reason` as an error, stores it for fault(), and ends the block.
    void fail(const std::string& reason);

    /// Sets active_warning(), or clears it with "". Only the first warning of a run is logged.
    void set_warning(const std::string& text);

    /// Sets active_warning(), unless `text` is empty.
    void warn_if_any(const std::string& text);

    /// Declares that frames of `frame_items` output items carry a channel matrix each. Short
    /// frames then get short buffers, since GNU Radio keeps a tag as long as its item.
    void limit_buffers_for_matrix_tags(int64_t frame_items, int64_t antennas, int64_t users);

    /// Declares that the output is at a radio's sample rate. It then gets longer buffers, so that a
    /// work call downstream covers as many frames as it would at the symbol rate.
    void lengthen_buffers_for_samples();

    /// If `is_ineffective`, logs that `setting` has no effect, and why.
    void warn_if_ineffective(bool is_ineffective, const char* setting, const std::string& reason);

    /// Counts a frame that an early frame_start tag cut short.
    void count_broken() { ++d_frames_broken; }
    /// Counts a frame that needed a fallback for singular or non-finite values.
    void count_singular(bool singular) { d_frames_singular += singular ? 1 : 0; }

    /// Counts a frame for frames_unsettled(), and logs a warning for the first one of a run.
    void count_unconverged(bool unconverged);

private:
    int64_t d_max_items; ///< The limit on the output buffers' length, before rounding to pages.
    std::vector<int64_t> d_buffer_items; ///< Each output's buffer length in the last run, or -1.
    std::shared_ptr<buffer_snapshot> d_snapshot; ///< Between check_topology() and start().
    std::weak_ptr<block_detail> d_run;           ///< Each run has a block_detail of its own.
    uint64_t d_items_read = 0;                   ///< Of input 0, after the last call of run().
    bool d_has_lost_items = false;
    bool d_finished = false;
    std::atomic<bool> d_mark_pending = false;
    bool d_mark_due = false; ///< mark() was called before this work call began.
    std::atomic<uint64_t> d_frames_broken = 0;
    std::atomic<uint64_t> d_frames_singular = 0;
    std::atomic<uint64_t> d_frames_unconverged = 0;
    mutable std::mutex d_fault_mutex; ///< Guards d_fault and d_warning.
    std::string d_fault;
    std::string d_warning;
    bool d_has_warned = false;
};

} // namespace gr::onebitmimo::impl
