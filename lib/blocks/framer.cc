// SPDX-License-Identifier: GPL-3.0-or-later
// The framer block. It puts the pilots before each frame's data, which it takes as labels
// (indices of constellation points) or as symbols. With OFDM it also modulates, one OFDM symbol at
// a time. A "vector" holds one symbol for each of the K users, and an OFDM symbol has one on each
// of its S subcarriers.
#include "blocks/items.h"
#include "core/frames/ofdm_modem.h"

#include <gnuradio/onebitmimo/transmit.h>

namespace gr::onebitmimo {
namespace impl {

class framer_impl : public framer, public framed_block
{
public:
    framer_impl(const frame_format& format, bool symbols)
        : gr::block("framer", ports(symbols ? symbol_bytes(format) : format.users()),
                    ports(symbol_bytes(format))),
          framed_block(
              { /*length=*/format.data_vectors(),
                /*no_output_items=*/format.contents()->is_ofdm() ? format.data_vectors() : 0,
                /*tag_shift=*/0, /*passes_tags=*/true, /*expects_starts=*/false }),
          d_contents(format.contents()),
          d_takes_symbols(symbols)
    {
        if (d_contents->is_ofdm()) {
            d_modem.emplace(d_contents->ofdm());
            d_vectors.resize(d_contents->subcarriers(), d_contents->users);
        }
    }

private:
    void restart() override
    {
        framed_block::restart();
        d_energy = 0;
        d_checked = 0;
    }

    int64_t output_position(int64_t position) const override
    {
        return d_contents->items_of(d_contents->pilots + position);
    }

    void begin_frame() override
    {
        send(*d_contents->pilot_symbols(frame_number()), /*is_data=*/false);
        d_buffered = 0;
    }

    int64_t acceptable_items(int64_t /*position*/, int64_t count) override
    {
        return d_modem ? std::min(count, d_vectors.rows() - d_buffered) : count;
    }

    void process(const piece& items) override
    {
        const int64_t count = items.count * d_contents->users;
        core::cfloat* out = d_modem ? &d_vectors(d_buffered, 0) : as_complex(items.out[0]);
        if (d_takes_symbols) {
            std::copy_n(as_complex(items.in), count, out);
            check_energy(out, count);
        } else {
            d_contents->modulation.check(items.in, count); // Throws on a label out of range.
            d_contents->modulation.map(items.in, count, out);
        }
        d_buffered = d_modem ? (d_buffered + items.count) % d_vectors.rows() : 0;
        if (d_modem && d_buffered == 0) {
            send(d_vectors, /*is_data=*/true);
        }
    }

    /// An OFDM symbol that was cut short goes out with its other subcarriers empty.
    void end_frame(ending /*how*/) override
    {
        if (d_buffered > 0) {
            d_vectors.bottomRows(d_vectors.rows() - d_buffered).setZero();
            send(d_vectors, /*is_data=*/true);
        }
    }

    void send(const core::cmatrix& vectors, bool is_data)
    {
        core::cfloat* out = as_complex(queue_output(d_contents->items_of(vectors.rows()))[0]);
        if (!d_modem) {
            std::copy_n(vectors.data(), vectors.size(), out);
            return;
        }
        for (int64_t row = 0; row < vectors.rows(); row += d_contents->subcarriers()) {
            d_modem->modulate(&vectors(row, 0), vectors.cols(), is_data,
                              out + d_contents->items_of(row) * vectors.cols());
        }
    }

    /// Warns if the first symbols are more than 1 dB off the pilots' energy.
    void check_energy(const gr_complex* symbols, int64_t count)
    {
        // Enough for the mean energy of random QAM symbols to lie well within the limits.
        constexpr int64_t checked_symbols = 1000;
        constexpr double min_energy = 0.79;
        constexpr double max_energy = 1.26;
        for (int64_t i = 0; i < count && d_checked < checked_symbols; ++i) {
            d_energy += std::norm(symbols[i]) / double{ checked_symbols };
            if (++d_checked == checked_symbols &&
                !(d_energy > min_energy && d_energy < max_energy)) {
                set_warning(fmt::format(
                    "the symbols have a mean energy of {:.3g}, but snr_db and the receivers count "
                    "on 1: modulate with the frame format's constellation(), or scale them",
                    d_energy));
            }
        }
    }

    shared_contents d_contents;
    bool d_takes_symbols;
    std::optional<core::ofdm_modem> d_modem;
    core::cmatrix d_vectors; ///< S x K: the OFDM symbol that is being filled.
    int64_t d_buffered = 0;  ///< The rows of d_vectors that are filled.
    double d_energy = 0;
    int64_t d_checked = 0;
};

} // namespace impl

framer::sptr framer::make(const frame_format& format, bool symbols)
{
    return gnuradio::make_block_sptr<impl::framer_impl>(format, symbols);
}

} // namespace gr::onebitmimo
