// SPDX-License-Identifier: GPL-3.0-or-later
// The snapshot_probe block: keeps some soft symbols and a channel estimate for a display to fetch.
#include "blocks/items.h"

#include <gnuradio/onebitmimo/probes.h>

#include <utility>

namespace gr::onebitmimo {
namespace impl {

class snapshot_probe_impl : public detail::snapshot_probe, public framed_block
{
public:
    snapshot_probe_impl(const frame_format& format, int64_t max_rows)
        : gr::block("snapshot_probe", ports(symbol_bytes(format)), no_ports()),
          framed_block({ /*length=*/format.data_vectors(),
                         /*no_output_items=*/format.data_vectors(),
                         /*tag_shift=*/0, /*passes_tags=*/false }),
          d_users(format.users()),
          d_max_rows(max_rows)
    {
    }

    std::pair<complex_matrix, complex_matrix> take() override
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_snapshot, {});
    }

    bool has_ended() const override { return d_has_ended; }

private:
    void restart() override
    {
        framed_block::restart();
        d_has_ended = false;
    }

    void process(const piece& items) override
    {
        const std::lock_guard lock(d_mutex);
        auto& [symbols, estimate] = d_snapshot;
        if (symbols.rows == 0 && tags().get(keys().csi) != nullptr) {
            estimate =
                core::copy_of(core::cmatrix(tags().matrix(keys().csi, /*antennas=*/{}, d_users)));
        }
        const int64_t rows = std::min(items.count, d_max_rows - symbols.rows);
        const core::cfloat* first = as_complex(items.in);
        symbols.values.insert(symbols.values.end(), first, first + rows * d_users);
        symbols.rows += rows;
        symbols.columns = d_users;
    }

    void end_run() override { d_has_ended = input_has_ended(); }

    int64_t d_users;
    int64_t d_max_rows;
    std::atomic<bool> d_has_ended = false;
    std::mutex d_mutex;
    std::pair<complex_matrix, complex_matrix> d_snapshot; ///< Soft symbols, and the estimate.
};

} // namespace impl

detail::snapshot_probe::sptr detail::snapshot_probe::make(const frame_format& format,
                                                          int64_t max_rows)
{
    return gnuradio::make_block_sptr<impl::snapshot_probe_impl>(format, max_rows);
}

} // namespace gr::onebitmimo
