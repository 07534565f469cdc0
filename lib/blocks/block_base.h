// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/onebitmimo/stream_block.h>

#include <atomic>
#include <mutex>

namespace gr::onebitmimo::impl {

/// One stream of the given item size, and a second if `optional_bytes` is not 0.
io_signature::sptr ports(int64_t bytes, int64_t optional_bytes = 0);
io_signature::sptr no_ports();

/// Sizes the output buffers, starts each run afresh, and keeps exceptions from the
/// scheduler, where they would hang the flowgraph.
class block_base : virtual public stream_block
{
public:
    std::string fault() const final;
    std::string active_warning() const final;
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

    /// Called before a new run, but not when a run goes on after lock() and unlock().
    virtual void restart() {}

    /// The input that run() needs to get anywhere. One item on each port, unless changed.
    virtual void need(gr_vector_int& /*required*/) {}

    /// Does the work and consumes its input. It adds to `produced` as it goes, so that what
    /// came before an exception is still delivered.
    virtual void run(int space, const gr_vector_int& available, const gr_vector_const_void_star& in,
                     const gr_vector_void_star& out, int& produced) = 0;

    /// Ends the block once the current call's output is delivered.
    void finish() { d_finished = true; }
    bool has_finished() const { return d_finished; }
    void fail(const std::string& reason);

    /// Sets the warning that holds now, or "". Only a run's first is logged.
    void set_warning(const std::string& text);

    /// Declares that frames of `frame_items` output items carry a channel matrix each. Short
    /// frames then get short buffers, since GNU Radio keeps a tag as long as its item.
    void carries_matrices(int64_t frame_items, int64_t antennas, int64_t users);

    /// Logs that a setting is without effect, if it is `is_ineffective`.
    void warn_if_ineffective(bool is_ineffective, const char* setting, const std::string& reason);

    void count_broken() { ++d_frames_broken; }
    void count_singular(bool singular) { d_frames_singular += singular ? 1 : 0; }

    /// Logs a warning for a run's first such frame.
    void count_unconverged(bool unconverged);

private:
    int64_t d_max_items;
    std::vector<int64_t> d_buffer_items;
    bool d_finished = false;
    std::atomic<bool> d_mark_pending = false;
    std::atomic<uint64_t> d_frames_broken = 0;
    std::atomic<uint64_t> d_frames_singular = 0;
    std::atomic<uint64_t> d_frames_unconverged = 0;
    mutable std::mutex d_fault_mutex;
    std::string d_fault;
    std::string d_warning;
    bool d_has_warned = false;
};

} // namespace gr::onebitmimo::impl
