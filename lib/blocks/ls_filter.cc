// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detector_block.h"
#include "core/flat/direct_filter.h"

#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo {
namespace impl {

class ls_filter_impl : public ls_filter, public detector_block
{
public:
    ls_filter_impl(const frame_format& format, int64_t antennas, bool packed)
        : gr::block("ls_filter", antenna_port(antennas, packed), detector_ports(format)),
          detector_block(format, format.pilots(), antennas, packed),
          d_filter(antennas, format.pilots(), d_format->modulation)
    {
    }

private:
    void start_frame() override
    {
        d_filter.begin(tags().carrier(*d_format).rotated(d_format->pilot_symbols(frame())));
    }

    void take_pilots(const core::observations& y) override { d_filter.add(y); }

    void prepare(const core::observations& /*y*/) override { count_singular(!d_filter.finish()); }

    void detect(const core::observations& y, const core::detection& out) override
    {
        d_filter.detect(y, out);
    }

    core::direct_filter d_filter;
};

} // namespace impl

ls_filter::sptr ls_filter::make(const frame_format& format, int64_t antennas, bool packed)
{
    return gnuradio::make_block_sptr<impl::ls_filter_impl>(format, antennas, packed);
}

} // namespace gr::onebitmimo
