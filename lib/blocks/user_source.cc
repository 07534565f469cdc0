// SPDX-License-Identifier: GPL-3.0-or-later
// The user_source block: frames of pilots and seeded test data for all users. With OFDM it
// modulates them, and gives time samples with their cyclic prefixes.
#include "blocks/items.h"
#include "core/frames/ofdm_modem.h"

#include <gnuradio/onebitmimo/transmit.h>

namespace gr::onebitmimo {
namespace impl {

class user_source_impl : public user_source, public block_base
{
public:
    user_source_impl(const frame_format& format, std::optional<int64_t> frames, int64_t first_frame)
        : gr::block("user_source", no_ports(), ports(symbol_bytes(format))),
          d_contents(format.contents()),
          d_first(core::checked_nonnegative("first_frame", first_frame)),
          d_end(frames ? d_first + core::checked_count("frames", *frames, 1,
                                                       std::numeric_limits<int64_t>::max())
                       : std::numeric_limits<uint64_t>::max()),
          d_length(format.frame_items())
    {
        if (d_contents->is_ofdm()) {
            d_modem.emplace(d_contents->ofdm());
        }
    }

private:
    void restart() override
    {
        d_frame = d_first;
        d_position = 0;
    }

    void run(int space, const gr_vector_int& /*available*/, const gr_vector_const_void_star& /*in*/,
             const gr_vector_void_star& out, int& produced) override
    {
        while (produced < space && d_frame < d_end) {
            if (d_position == 0) {
                add_item_tag(0, nitems_written(0) + produced, keys().frame_start,
                             pmt::from_uint64(d_frame));
                d_pilots = d_contents->pilot_symbols(d_frame);
            }
            core::cfloat* next = static_cast<core::cfloat*>(out[0]) + produced * d_contents->users;
            const int64_t count = d_modem ? write_samples(*d_modem, next, space - produced)
                                          : write(d_position, next, space - produced);
            produced += static_cast<int>(count);
            d_position += count;
            if (d_position == d_length) {
                d_position = 0;
                ++d_frame;
            }
        }
        if (d_frame == d_end) {
            finish();
        }
    }

    /// Writes up to `space` pilot or data vectors from `position` on, and returns how many.
    int64_t write(int64_t position, core::cfloat* out, int64_t space)
    {
        const int64_t users = d_contents->users;
        const int64_t row = position - d_contents->pilots;
        const int64_t count = std::min(space, row < 0 ? -row : d_contents->data - row);
        if (row < 0) {
            std::copy_n(d_pilots->data() + position * users, count * users, out);
        } else {
            d_contents->data_symbols(d_frame, row, count, out);
        }
        return count;
    }

    /// The same for the samples of an OFDM symbol. One that does not fit waits in d_samples.
    int64_t write_samples(core::ofdm_modem& modem, core::cfloat* out, int64_t space)
    {
        const core::ofdm_grid& grid = modem.grid();
        const int64_t users = d_contents->users;
        const int64_t row = d_position % grid.period();
        if (row == 0) {
            const int64_t first = d_position / grid.period() * grid.subcarriers;
            d_samples.resize(grid.period(), users);
            write(first, d_samples.data(), grid.subcarriers);
            const bool fits = space >= grid.period();
            modem.modulate(d_samples.data(), users, /*is_data=*/first >= d_contents->pilots,
                           fits ? out : d_samples.data());
            if (fits) {
                return grid.period();
            }
        }
        const int64_t count = std::min(space, grid.period() - row);
        std::copy_n(&d_samples(row, 0), count * users, out);
        return count;
    }

    shared_contents d_contents;
    uint64_t d_first;
    uint64_t d_end;
    int64_t d_length;
    std::optional<core::ofdm_modem> d_modem;
    core::cmatrix d_samples;
    uint64_t d_frame = 0;
    int64_t d_position = 0;
    core::shared_symbols d_pilots;
};

} // namespace impl

user_source::sptr user_source::make(const frame_format& format, std::optional<int64_t> frames,
                                    int64_t first_frame)
{
    return gnuradio::make_block_sptr<impl::user_source_impl>(format, frames, first_frame);
}

} // namespace gr::onebitmimo
