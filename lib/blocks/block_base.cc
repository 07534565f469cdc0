// SPDX-License-Identifier: GPL-3.0-or-later
// Chooses the blocks' buffer sizes, and wraps their work so that errors end the run cleanly.
#include "blocks/block_base.h"
#include "blocks/tags.h"
#include "core/numerics/checks.h"
#include "kernels/scratch.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/io_signature.h>

#include <numeric>
#include <unistd.h>
#include <utility>

namespace gr::onebitmimo::impl {
namespace {

// The target size of an output buffer, and the limits on its length. A work call sees at most half
// a buffer. Larger buffers lower the scheduler's overhead per item, but cost memory and latency.
constexpr int64_t buffer_bytes = 2 << 20;
constexpr int64_t max_buffer_items = 16384;
constexpr int64_t min_buffer_items = 16;
// The target size of all channel matrices in one buffer's tags. A larger value gives short frames
// longer buffers, and so fewer work calls, but keeps more matrices in memory.
constexpr int64_t matrix_bytes_in_buffer = 1 << 20;

/// A buffer's length in items. It fills whole memory pages, since GNU Radio warns when it has to
/// round a buffer up.
int64_t buffer_items(int64_t item_bytes, int64_t max_items)
{
    const int64_t page = sysconf(_SC_PAGESIZE);
    const int64_t wanted =
        std::max(min_buffer_items, std::min(max_items, buffer_bytes / item_bytes));
    return static_cast<int64_t>(kernels::round_up(wanted, page / std::gcd(item_bytes, page)));
}

} // namespace

io_signature::sptr ports(int64_t bytes, int64_t optional_bytes)
{
    if (optional_bytes == 0) {
        return io_signature::make(1, 1, static_cast<int>(bytes));
    }
    return io_signature::makev(1, 2, { static_cast<int>(bytes), static_cast<int>(optional_bytes) });
}

io_signature::sptr no_ports() { return io_signature::make(0, 0, 0); }

block_base::block_base() : d_max_items(max_buffer_items) { set_tag_propagation_policy(TPP_DONT); }

void block_base::limit_buffers_for_matrix_tags(int64_t frame_items, int64_t antennas, int64_t users)
{
    const int64_t matrix_bytes = antennas * users * static_cast<int64_t>(sizeof(gr_complex));
    constexpr int symbol_size = sizeof(gr_complex);
    // The longest buffer that the tags pass through has the smallest items: packed signs (four
    // antennas a byte), or symbols. The estimate of their memory allows for two such buffers.
    const int64_t in_flight = 2 * std::max(buffer_items((antennas + 3) / 4, max_buffer_items),
                                           buffer_items(symbol_size * users, max_buffer_items));
    // Two more frames allow for the partial ones at the ends.
    core::require_memory("the channel matrices of frames this short (antennas x users each)",
                         { in_flight / frame_items + 2, matrix_bytes });
    d_max_items =
        std::min(max_buffer_items,
                 frame_items * std::max<int64_t>(2, matrix_bytes_in_buffer / matrix_bytes));
}

void block_base::lengthen_buffers_for_samples()
{
    constexpr int64_t usual_samples_per_symbol = 4;
    d_max_items = usual_samples_per_symbol * max_buffer_items;
}

// The scheduler calls this before it allocates buffers, in every run, and again in unlock().
bool block_base::check_topology(int /*inputs*/, int outputs)
{
    d_snapshot = buffer_snapshot::take(*this);
    d_buffer_items.resize(outputs, -1);
    for (int port = 0; port < outputs; ++port) {
        // Before GNU Radio 3.10.7, a run leaves its buffer size behind as the maximum, which then
        // overrides the minimum. Any other maximum was set by the user, and is kept.
        if (max_output_buffer(port) > 0 && max_output_buffer(port) == d_buffer_items[port]) {
            set_max_output_buffer(port, -1);
        }
        if (min_output_buffer(port) <= 0) {
            set_min_output_buffer(
                port, buffer_items(output_signature()->sizeof_stream_item(port), d_max_items));
        }
    }
    return true;
}

bool block_base::start()
{
    for (int port = 0; port < detail()->noutputs(); ++port) {
        const int64_t items = detail()->output(port)->bufsize();
        d_buffer_items[port] = items >= min_output_buffer(port) ? items : -1;
    }
    if (const auto snapshot = std::exchange(d_snapshot, nullptr)) {
        d_has_lost_items = !snapshot->restore(*this, *d_logger);
    }
    if (std::exchange(d_run, detail()).lock() != detail()) {
        d_items_read = 0;
        d_mark_pending = d_mark_due = false;
        d_finished = false;
        d_frames_broken = 0;
        d_frames_singular = 0;
        d_frames_unconverged = 0;
        restart();
        const std::lock_guard lock(d_fault_mutex);
        d_fault.clear();
        d_warning.clear();
        d_has_warned = false;
    }
    return true;
}

std::string block_base::fault() const
{
    const std::lock_guard lock(d_fault_mutex);
    return d_fault;
}

std::string block_base::active_warning() const
{
    const std::lock_guard lock(d_fault_mutex);
    return d_warning;
}

void block_base::set_warning(const std::string& text)
{
    if (!text.empty() && !std::exchange(d_has_warned, true)) {
        d_logger->warn("{}", text);
    }
    const std::lock_guard lock(d_fault_mutex);
    d_warning = text;
}

void block_base::warn_if_any(const std::string& text)
{
    if (!text.empty()) {
        set_warning(text);
    }
}

void block_base::fail(const std::string& reason)
{
    d_logger->error("{}", reason);
    finish();
    const std::lock_guard lock(d_fault_mutex);
    d_fault = reason;
}

void block_base::warn_if_ineffective(bool is_ineffective, const char* setting,
                                     const std::string& reason)
{
    if (is_ineffective) {
        d_logger->warn("{} has no effect here: {}", setting, reason);
    }
}

void block_base::count_unconverged(bool unconverged)
{
    if (unconverged && d_frames_unconverged++ == 0) {
        d_logger->warn("an iteration did not converge, so a frame may have more errors than the "
                       "method should give: frames_unsettled() counts such frames");
    }
}

void block_base::forecast(int /*space*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), d_finished ? 0 : 1);
    if (!d_finished) {
        required_input(required);
    }
}

int block_base::general_work(int space, gr_vector_int& available, gr_vector_const_void_star& in,
                             gr_vector_void_star& out)
{
    int produced = 0;
    d_mark_due |= d_mark_pending.exchange(false);
    try {
        if (!d_finished) {
            const bool has_lost_items = std::exchange(d_has_lost_items, false);
            if (!in.empty() && (has_lost_items || nitems_read(0) != d_items_read)) {
                on_gap(/*is_new_stream=*/!has_lost_items && nitems_read(0) == 0);
            }
            run(space, available, in, out, produced);
            d_items_read = in.empty() ? 0 : nitems_read(0);
        }
    } catch (const std::exception& error) {
        fail(error.what());
    }
    if (produced > 0 && take_mark()) {
        add_item_tag(0, nitems_written(0) + produced - 1, keys().mark, pmt::PMT_T);
    }
    return d_finished && produced == 0 ? WORK_DONE : produced;
}

} // namespace gr::onebitmimo::impl
