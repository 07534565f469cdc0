// SPDX-License-Identifier: GPL-3.0-or-later
// The air_framer block for a single carrier. It puts a preamble and a header (the "lead") before
// each frame, and a closing header and zeros after the last. See docs/reference/air-format.md.
#include "blocks/items.h"
#include "blocks/ofdm_air_framer.h"
#include "core/radio/matched_filter.h"
#include "core/radio/ofdm_air_format.h"

#include <gnuradio/onebitmimo/radio.h>

namespace gr::onebitmimo {
namespace impl {

class air_framer_impl : public air_framer, public framed_block
{
public:
    air_framer_impl(const frame_format& format, bool test_data)
        : gr::block("air_framer", ports(symbol_bytes(format)), ports(symbol_bytes(format))),
          framed_block({ /*length=*/format.pilots() + format.data(), /*no_output_items=*/0,
                         /*tag_shift=*/core::air_format(format.contents()).lead_symbols() }),
          d_air_format(format.contents()),
          d_allows_test_data(test_data)
    {
    }

private:
    void begin_frame() override
    {
        d_test_data = d_allows_test_data && !tags().has_custom_data();
        send(core::frame_header::of(frame_number(), d_test_data), /*zeros=*/0);
    }

    void process(const piece& items) override
    {
        std::copy_n(as_complex(items.in), items.count * d_air_format.contents().users,
                    as_complex(items.out[0]));
    }

    void end_stream() override
    {
        send({ frame_number() + 1, d_test_data, /*closing=*/true }, core::air_format::tail_symbols);
    }

    void send(const core::frame_header& header, int64_t zeros)
    {
        const core::cmatrix lead = d_air_format.lead(header);
        core::cfloat* out = as_complex(queue_output(lead.rows() + zeros)[0]);
        std::fill_n(std::copy_n(lead.data(), lead.size(), out), zeros * lead.cols(), 0);
    }

    core::air_format d_air_format; ///< The layout of a frame as a radio sends it.
    bool d_allows_test_data;
    bool d_test_data = true; ///< A header flag: the frame's data is the format's seeded test data.
};

} // namespace impl

std::vector<float> pulse_taps(int64_t sps, double roll_off)
{
    const Eigen::VectorXf taps = core::pulse_taps(sps, roll_off);
    return { taps.begin(), taps.end() };
}

int64_t air_framer::frame_symbols(const frame_format& format)
{
    return format.contents()->is_ofdm() ? core::ofdm_air_format(format.contents()).frame_samples()
                                        : core::air_format(format.contents()).frame_symbols();
}

air_framer::sptr air_framer::make(const frame_format& format, bool test_data)
{
    if (format.contents()->is_ofdm()) {
        return impl::make_ofdm_air_framer(format, test_data);
    }
    return gnuradio::make_block_sptr<impl::air_framer_impl>(format, test_data);
}

} // namespace gr::onebitmimo
