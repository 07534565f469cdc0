// SPDX-License-Identifier: GPL-3.0-or-later
// The framer block. It puts the pilots before each frame's data, which it takes as labels
// (indices of constellation points) or as symbols. With OFDM it also modulates, one OFDM symbol at
// a time. A "vector" holds one symbol for each of the K users, and an OFDM symbol has one on each
// of its S subcarriers.
//
// The tag custom_data must go out with the first pilot. So a frame is held until the start of its
// data has been compared with the seeded test data.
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
          framed_block({ /*length=*/format.data_vectors(),
                         /*no_output_items=*/format.data_vectors(),
                         /*tag_shift=*/0, /*passes_tags=*/true, /*expects_starts=*/false }),
          d_contents(format.contents()),
          d_takes_symbols(symbols)
    {
        if (d_contents->is_ofdm()) {
            d_modem.emplace(d_contents->ofdm());
        }
    }

private:
    /// More would tell other data from test data more surely, but could stall a flowgraph whose
    /// data also takes a path around the link.
    static constexpr int64_t compared_rows = 512;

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
        d_held.clear();
        d_has_sent_pilots = d_checks_rest = false;
        // Relayed users all get this frame's pilots. Test data of their own numbers is custom here.
        if (tags().get(keys().user_frame_numbers) != nullptr) {
            tags().erase(keys().user_frame_numbers);
            tags().set(keys().custom_data, pmt::PMT_T);
        }
        // A receiver's output is relayed as the kind of data that it estimates, despite its errors.
        d_is_kind_known = tags().get(keys().custom_data) != nullptr ||
                          tags().get(keys().channel) != nullptr ||
                          tags().get(keys().carrier) != nullptr;
    }

    int64_t acceptable_items(int64_t position, int64_t count) override
    {
        constexpr int64_t max_symbols = 1 << 15; // Fewer stay in cache, but take more calls.
        return std::min(count, d_is_kind_known ? max_symbols / d_contents->users
                                               : compared_rows - position);
    }

    void process(const piece& items) override
    {
        const int64_t count = items.count * d_contents->users;
        d_held.resize(d_held.size() + count);
        core::cfloat* symbols = &d_held[d_held.size() - count];
        if (d_takes_symbols) {
            std::copy_n(as_complex(items.in), count, symbols);
            check_energy(symbols, count);
        } else {
            d_contents->modulation.check(items.in, count); // Throws on a label out of range.
            d_contents->modulation.map(items.in, count, symbols);
        }
        if (d_checks_rest && mismatches(items.position, items.count, symbols).any()) {
            set_warning("a frame begins as the test data does, but goes on with other labels. A "
                        "probe counts those as errors, unless it has them as its reference");
        }
        if (!d_is_kind_known && items.position + items.count == compared_rows) {
            classify();
        }
        if (d_is_kind_known) {
            send_held();
        }
    }

    /// An OFDM symbol that was cut short goes out with its other subcarriers empty.
    void end_frame(ending /*how*/) override
    {
        if (!d_is_kind_known) {
            classify();
        }
        const auto size = static_cast<size_t>(d_contents->subcarriers() * d_contents->users);
        d_held.resize((d_held.size() + size - 1) / size * size);
        send_held();
    }

    /// For each user, how many of `rows` symbols are nearest to another point than the test data
    /// from `position` on.
    Eigen::ArrayXi mismatches(int64_t position, int64_t rows, const core::cfloat* symbols) const
    {
        core::matrix<uint8_t> expected(rows, d_contents->users);
        core::matrix<uint8_t> labels(rows, d_contents->users);
        if (d_contents->modulation.is_gaussian()) { // Their quadrants stand in for labels.
            const core::constellation& quadrants = core::constellation::named("qpsk");
            core::cmatrix test_data(rows, d_contents->users);
            d_contents->data_symbols(frame_number(), position, rows, test_data.data());
            quadrants.decide(test_data.data(), expected.size(), expected.data());
            quadrants.decide(symbols, labels.size(), labels.data());
        } else {
            d_contents->data_labels(frame_number(), position, rows, expected.data());
            d_contents->modulation.decide(symbols, labels.size(), labels.data());
        }
        return (labels.array() != expected.array()).cast<int>().colwise().sum().transpose();
    }

    /// Tags the frame if the start of its data, which is held, is not the test data.
    void classify()
    {
        const int64_t rows =
            std::min(compared_rows, static_cast<int64_t>(d_held.size()) / d_contents->users);
        // Symbols may be test data after a transmitter's distortion, which moves a few to another
        // point. Unrelated data differs in at least three of four.
        const int64_t tolerated = d_takes_symbols ? rows / 4 : 0;
        if (rows > 0 && mismatches(/*position=*/0, rows, d_held.data()).maxCoeff() > tolerated) {
            tags().set(keys().custom_data, pmt::PMT_T);
        }
        d_is_kind_known = true;
        d_checks_rest = !d_takes_symbols && !tags().has_custom_data();
    }

    /// Sends the pilots if they are still due, and the held data, with OFDM in whole symbols.
    void send_held()
    {
        if (!std::exchange(d_has_sent_pilots, true)) {
            const core::shared_symbols pilots = d_contents->pilot_symbols(frame_number());
            send(pilots->data(), pilots->rows(), /*is_data=*/false);
        }
        const int64_t held_rows = static_cast<int64_t>(d_held.size()) / d_contents->users;
        const int64_t rows = held_rows - held_rows % d_contents->subcarriers();
        send(d_held.data(), rows, /*is_data=*/true);
        d_held.erase(d_held.begin(), d_held.begin() + rows * d_contents->users);
    }

    void send(const core::cfloat* vectors, int64_t rows, bool is_data)
    {
        const int64_t users = d_contents->users;
        core::cfloat* out = as_complex(queue_output(d_contents->items_of(rows))[0]);
        if (!d_modem) {
            std::copy_n(vectors, rows * users, out);
            return;
        }
        for (int64_t row = 0; row < rows; row += d_contents->subcarriers()) {
            d_modem->modulate(vectors + row * users, users, is_data,
                              out + d_contents->items_of(row) * users);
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
    std::vector<core::cfloat> d_held; ///< The data vectors that have not been sent yet.
    bool d_is_kind_known = false;     ///< Whether the frame's tags are final.
    bool d_checks_rest = false;       ///< Whether the frame's labels have been taken for test data.
    bool d_has_sent_pilots = false;
    double d_energy = 0;
    int64_t d_checked = 0;
};

} // namespace impl

framer::sptr framer::make(const frame_format& format, bool symbols)
{
    if (!symbols) {
        format.contents()->modulation.require_points("an input of labels", "send symbols");
    }
    return gnuradio::make_block_sptr<impl::framer_impl>(format, symbols);
}

} // namespace gr::onebitmimo
