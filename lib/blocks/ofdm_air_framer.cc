// SPDX-License-Identifier: GPL-3.0-or-later
// The air_framer block for OFDM. It puts a preamble and a header (the "lead") before each frame and
// a trailer after it. A core::symbol_shaper scales and windows all OFDM symbols, which adds a
// "ramp" of samples to each. See docs/reference/air-format.md.
#include "blocks/ofdm_air_framer.h"
#include "blocks/items.h"
#include "core/radio/symbol_shaper.h"

namespace gr::onebitmimo::impl {

class ofdm_air_framer : public air_framer, public framed_block
{
public:
    ofdm_air_framer(const frame_format& format, bool test_data)
        : gr::block("air_framer", ports(symbol_bytes(format)), ports(symbol_bytes(format))),
          framed_block(
              { /*length=*/format.frame_items(), /*no_output_items=*/format.frame_items() }),
          d_air_format(format.contents()),
          d_shaper(d_air_format),
          d_allows_test_data(test_data),
          d_symbol(d_air_format.grid().period(), format.users())
    {
    }

private:
    void restart() override
    {
        framed_block::restart();
        d_shaper.finish();
    }

    int64_t output_position(int64_t position) const override
    {
        return d_air_format.lead_symbols() * d_air_format.period() + position +
               (position / d_symbol.rows() + 1) * d_air_format.ramp();
    }

    void begin_frame() override
    {
        d_test_data = d_allows_test_data && !tags().has_custom_data();
        d_shaper.begin_frame(frame_number());
        send(d_shaper.shape_subcarriers(
            d_air_format.lead(core::frame_header::of(frame_number(), d_test_data))));
    }

    int64_t acceptable_items(int64_t position, int64_t count) override
    {
        return std::min(count, d_symbol.rows() - position % d_symbol.rows());
    }

    void process(const piece& items) override
    {
        // -3 dB. Random data stays well above it, so the warning points to unscrambled data.
        constexpr float min_gain_without_warning = 0.7f;
        const int64_t row = items.position % d_symbol.rows();
        std::copy_n(as_complex(items.in), items.count * d_symbol.cols(), &d_symbol(row, 0));
        // shape() returns the gain that it applied to avoid clipping.
        if (row + items.count == d_symbol.rows() &&
            d_shaper.shape(d_symbol.data(), as_complex(queue_output(d_air_format.period())[0])) <
                min_gain_without_warning) {
            set_warning("an OFDM symbol was attenuated by more than 3 dB so as not to clip, which "
                        "harms QAM: scramble the data, and keep symbols at unit energy");
        }
    }

    void end_frame(ending how) override
    {
        if (how == ending::complete) {
            send(d_shaper.shape_subcarriers(d_air_format.trailer(frame_number())));
        }
    }

    void end_stream() override
    {
        d_shaper.begin_frame(frame_number() + 1);
        send(d_shaper.shape_subcarriers(
            d_air_format.lead({ frame_number() + 1, d_test_data, /*closing=*/true })));
        send(d_shaper.finish());
        send(core::cmatrix::Zero(d_air_format.tail_samples(), d_symbol.cols()));
    }

    void send(const core::cmatrix& samples)
    {
        std::copy_n(samples.data(), samples.size(), as_complex(queue_output(samples.rows())[0]));
    }

    core::ofdm_air_format d_air_format;
    core::symbol_shaper d_shaper;
    bool d_allows_test_data;
    bool d_test_data = true; ///< A header flag: the frame's data is the format's seeded test data.
    core::cmatrix d_symbol;  ///< Samples x users: the OFDM symbol being collected, with its prefix.
};

air_framer::sptr make_ofdm_air_framer(const frame_format& format, bool test_data)
{
    return gnuradio::make_block_sptr<ofdm_air_framer>(format, test_data);
}

} // namespace gr::onebitmimo::impl
