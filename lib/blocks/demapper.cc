// SPDX-License-Identifier: GPL-3.0-or-later
// The demapper block: hard decisions, from soft symbols to the labels of the nearest points. Of the
// frame's tags, only the frame numbers and custom_data are passed on. The latter is there also for
// test data, so that a framer can relay labels with errors as test data.
#include "blocks/items.h"

#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo {
namespace impl {

class demapper_impl : public demapper, public framed_block
{
public:
    explicit demapper_impl(const frame_format& format)
        : gr::block("demapper", ports(symbol_bytes(format)), ports(format.users())),
          framed_block({ /*length=*/format.data_vectors() }),
          d_contents(format.contents())
    {
    }

private:
    void begin_frame() override
    {
        const pmt::pmt_t number = tags().get(keys().frame_start);
        const pmt::pmt_t user_numbers = tags().get(keys().user_frame_numbers);
        const bool has_custom_data = tags().has_custom_data();
        tags().clear();
        tags().set(keys().frame_start, number);
        if (user_numbers != nullptr) {
            tags().set(keys().user_frame_numbers, user_numbers);
        }
        tags().set(keys().custom_data, pmt::from_bool(has_custom_data));
    }

    void process(const piece& items) override
    {
        d_contents->modulation.decide(as_complex(items.in), items.count * d_contents->users,
                                      items.out[0]);
    }

    shared_contents d_contents;
};

} // namespace impl

demapper::sptr demapper::make(const frame_format& format)
{
    format.require_points("the demapper");
    return gnuradio::make_block_sptr<impl::demapper_impl>(format);
}

} // namespace gr::onebitmimo
