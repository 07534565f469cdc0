// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/items.h"
#include "core/detectors/direct_filter.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo {
namespace impl {

class ls_filter_impl : public ls_filter, public framed_block
{
public:
    ls_filter_impl(const frame_format& format, int64_t antennas, bool packed)
        : gr::block("ls_filter", antenna_port(antennas, packed), detector_ports(format)),
          framed_block({ format.pilots() + format.data(), format.pilots(), -format.pilots() }),
          d_format(format.contents()),
          d_antennas(antennas),
          d_packed(packed),
          d_filter(antennas, format.pilots(), d_format->modulation)
    {
        carries_matrices(format.data(), antennas, format.users());
    }

private:
    void begin_frame() override
    {
        const core::carrier_track carrier = tags().carrier(*d_format);
        d_turns = carrier.turns(d_format->pilots, d_format->data);
        d_filter.begin(carrier.turned(d_format->pilot_symbols(frame())), detail()->noutputs() > 1);
    }

    void process(const piece& items) override
    {
        const core::observations y{ items.in, items.count, d_antennas, d_packed };
        if (items.position < d_format->pilots) {
            d_filter.add(y);
            return;
        }
        if (items.position == d_format->pilots) {
            count_singular(!d_filter.finish());
        }
        d_filter.detect(y, as_detection(items.out, d_turns, items.position - d_format->pilots));
    }

    shared_contents d_format;
    int64_t d_antennas;
    bool d_packed;
    core::cmatrix d_turns;
    core::direct_filter d_filter;
};

} // namespace impl

ls_filter::sptr ls_filter::make(const frame_format& format, int64_t antennas, bool packed)
{
    return gnuradio::make_block_sptr<impl::ls_filter_impl>(format, antennas, packed);
}

} // namespace gr::onebitmimo
