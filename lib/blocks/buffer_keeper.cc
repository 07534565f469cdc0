// SPDX-License-Identifier: GPL-3.0-or-later
// The buffer_keeper block, which discards its input. Like every C++ block of this module, it keeps
// the flowgraph's buffers across lock() and unlock(), which a block in Python cannot do.
#include "blocks/block_base.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/onebitmimo/custom_blocks.h>

namespace gr::onebitmimo {
namespace impl {

class buffer_keeper_impl : public block_base
{
public:
    explicit buffer_keeper_impl(int64_t item_bytes)
        : gr::block("buffer_keeper", ports(item_bytes), no_ports())
    {
    }

    bool stop() override
    {
        if (!detail()->done()) { // The flowgraph may be locked.
            buffer_snapshot::include_in_next(*this);
        }
        return true;
    }

private:
    void run(int /*space*/, const gr_vector_int& available, const gr_vector_const_void_star& /*in*/,
             const gr_vector_void_star& /*out*/, int& /*produced*/) override
    {
        consume(0, available[0]);
    }
};

} // namespace impl

std::shared_ptr<stream_block> detail::make_buffer_keeper(int64_t item_bytes)
{
    return gnuradio::make_block_sptr<impl::buffer_keeper_impl>(item_bytes);
}

} // namespace gr::onebitmimo
