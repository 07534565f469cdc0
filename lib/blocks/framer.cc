// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/items.h"

#include <gnuradio/onebitmimo/transmit.h>

namespace gr::onebitmimo {
namespace impl {

class framer_impl : public framer, public framed_block
{
public:
    explicit framer_impl(const frame_format& format)
        : gr::block("framer", ports(format.users()), ports(symbol_bytes(format))),
          framed_block({ format.data(), 0, format.pilots() }),
          d_format(format.contents())
    {
    }

private:
    void begin_frame() override
    {
        const auto pilots = d_format->pilot_symbols(frame());
        std::copy_n(pilots->data(), pilots->size(), as_complex(queue(pilots->rows())[0]));
    }

    void process(const piece& items) override
    {
        d_format->modulation.check(items.in, items.count * d_format->users);
        d_format->modulation.map(items.in, items.count * d_format->users, as_complex(items.out[0]));
    }

    shared_contents d_format;
};

} // namespace impl

framer::sptr framer::make(const frame_format& format)
{
    return gnuradio::make_block_sptr<impl::framer_impl>(format);
}

} // namespace gr::onebitmimo
