// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks around a coded simulation: a source of seeded message bits, and a probe that
// regenerates them to count the bit errors and block errors after decoding.
#include "blocks/items.h"
#include "core/numerics/random.h"

#include <gnuradio/onebitmimo/codes.h>

namespace gr::onebitmimo {
namespace impl {
namespace {

/// Writes rows x users bits, one a byte, from row `first` of the frame's messages.
void write_bits(const core::frame_contents& format, uint64_t frame, int64_t first, int64_t rows,
                uint8_t* out)
{
    const int64_t count = rows * format.users;
    core::random_stream{ format.seed, core::purpose::message, frame }.bytes(first * format.users,
                                                                            count, out);
    std::transform(out, out + count, out, [](uint8_t byte) { return byte % 2; });
}

} // namespace

class bit_source_impl : public block_base
{
public:
    bit_source_impl(const frame_format& format, int64_t message_bits, int64_t frames, int64_t first)
        : gr::block("bit_source", no_ports(), ports(format.users())),
          d_contents(format.contents()),
          d_message_bits(message_bits),
          d_frames(frames),
          d_first(first)
    {
    }

private:
    void run(int space, const gr_vector_int& /*available*/, const gr_vector_const_void_star& /*in*/,
             const gr_vector_void_star& out, int& produced) override
    {
        while (produced < space) {
            const auto offset = static_cast<int64_t>(nitems_written(0)) + produced;
            if (offset / d_message_bits == d_frames) {
                finish();
                return;
            }
            const uint64_t frame = d_first + offset / d_message_bits;
            if (offset % d_message_bits == 0) {
                add_item_tag(0, offset, keys().frame_start, pmt::from_uint64(frame));
            }
            const int64_t rows =
                std::min<int64_t>(space - produced, d_message_bits - offset % d_message_bits);
            write_bits(*d_contents, frame, offset % d_message_bits, rows,
                       static_cast<uint8_t*>(out[0]) + produced * d_contents->users);
            produced += static_cast<int>(rows);
        }
    }

    shared_contents d_contents;
    int64_t d_message_bits, d_frames, d_first;
};

class bit_probe_impl : public detail::bit_probe, public framed_block
{
public:
    bit_probe_impl(const frame_format& format, int64_t message_bits)
        : gr::block("bit_probe", ports(format.users()), no_ports()),
          framed_block({ /*length=*/message_bits, /*no_output_items=*/message_bits, /*tag_shift=*/0,
                         /*passes_tags=*/false }),
          d_contents(format.contents()),
          d_message_bits(message_bits)
    {
    }

    std::pair<error_tally, error_tally> tallies() const override { return d_tallies; }

private:
    void begin_frame() override { d_errors.setZero(d_contents->users); }

    void process(const piece& items) override
    {
        using bytes = core::matrix<uint8_t>;
        bytes sent(items.count, d_contents->users);
        write_bits(*d_contents, frame_number(), items.position, items.count, sent.data());
        const Eigen::Map<const bytes> decoded(items.in, sent.rows(), sent.cols());
        d_errors += (sent.array() != decoded.array()).cast<int64_t>().colwise().sum();
    }

    void end_frame(ending /*how*/) override
    {
        keep(d_errors);
        d_tallies.first +=
            error_tally::of_frame(d_message_bits * d_contents->users, d_errors.sum());
        d_tallies.second += error_tally::of_frame(d_contents->users, d_errors.count());
    }

    shared_contents d_contents;
    int64_t d_message_bits;
    Eigen::Array<int64_t, 1, Eigen::Dynamic> d_errors; ///< Each user's bit errors in this frame.
    std::pair<error_tally, error_tally> d_tallies;     ///< Of bits, and of code words.
};

} // namespace impl

std::shared_ptr<stream_block> detail::make_bit_source(const frame_format& format,
                                                      int64_t message_bits, int64_t frames,
                                                      int64_t first)
{
    return gnuradio::make_block_sptr<impl::bit_source_impl>(format, message_bits, frames, first);
}

detail::bit_probe::sptr detail::bit_probe::make(const frame_format& format, int64_t message_bits)
{
    return gnuradio::make_block_sptr<impl::bit_probe_impl>(format, message_bits);
}

} // namespace gr::onebitmimo
