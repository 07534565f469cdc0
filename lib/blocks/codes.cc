// SPDX-License-Identifier: GPL-3.0-or-later
// The encoder and decoder blocks: one tail-biting convolutional code word for each user and frame.
#include "blocks/convolutional.h"
#include "blocks/items.h"
#include "core/frames/code_layout.h"

#include <gnuradio/onebitmimo/codes.h>

#include <cstring>

namespace gr::onebitmimo {
namespace impl {

/// Collects a frame's input, so that end_frame() can produce its output. Tags other than the
/// frame's own move to the first output item.
class code_word_block : public framed_block
{
protected:
    code_word_block(const frame_format& format, core::code_layout layout, int64_t items)
        : framed_block({ /*length=*/items, /*no_output_items=*/items, /*tag_shift=*/-items,
                         /*passes_tags=*/true, /*expects_starts=*/false }),
          d_contents(format.contents()),
          d_layout(std::move(layout)),
          d_code(d_layout.message_bits()),
          d_items(items)
    {
    }

    shared_contents d_contents;
    core::code_layout d_layout;
    convolutional_code d_code;
    std::vector<uint8_t> d_input; ///< Zero where a truncated frame has no items.

private:
    void begin_frame() final { d_input.assign(d_items * item_size(), 0); }

    void process(const piece& items) final
    {
        std::memcpy(&d_input[items.position * item_size()], items.in, items.count * item_size());
    }

    int64_t item_size() const { return input_signature()->sizeof_stream_item(0); }

    int64_t d_items; ///< Input items in a frame.
};

class encoder_impl : public encoder, public code_word_block
{
public:
    encoder_impl(const frame_format& format, const core::code_layout& layout)
        : gr::block("encoder", ports(format.users()), ports(format.users())),
          code_word_block(format, layout, layout.message_bits())
    {
    }

    int64_t message_bits() const final { return d_layout.message_bits(); }

private:
    void end_frame(ending /*how*/) override
    {
        const int largest = *std::max_element(d_input.begin(), d_input.end());
        core::require(largest <= 1, "the encoder takes one bit in each byte, but got ", largest,
                      ": unpack the bytes first, as with Unpack K Bits");
        std::vector<uint8_t> message(message_bits());
        std::vector<uint8_t> word(2 * message.size());
        // A label is a constellation point's index. The layout maps a word's bits to those of
        // labels.
        uint8_t* labels = queue_output(d_contents->data)[0];
        for (int64_t user = 0; user < d_contents->users; ++user) {
            for (size_t i = 0; i < message.size(); ++i) {
                message[i] = d_input[i * d_contents->users + user];
            }
            d_code.encode(message.data(), word.data());
            d_layout.place(word.data(), user, labels);
        }
    }
};

class decoder_impl : public decoder, public code_word_block
{
public:
    decoder_impl(const frame_format& format, const core::code_layout& layout)
        : gr::block("decoder", ports(llr_bytes(format)), ports(format.users())),
          code_word_block(format, layout, format.data_vectors())
    {
    }

    int64_t message_bits() const final { return d_layout.message_bits(); }

private:
    void end_frame(ending /*how*/) override
    {
        std::vector<float> word(2 * message_bits());
        uint8_t* bits = queue_output(message_bits())[0];
        for (int64_t user = 0; user < d_contents->users; ++user) {
            d_layout.gather(reinterpret_cast<const float*>(d_input.data()), user, word.data());
            const uint8_t* message = d_code.decode(word);
            for (int64_t i = 0; i < message_bits(); ++i) {
                bits[i * d_contents->users + user] = message[i];
            }
        }
    }
};

} // namespace impl

encoder::sptr encoder::make(const frame_format& format, const std::string& code)
{
    return gnuradio::make_block_sptr<impl::encoder_impl>(
        format, core::code_layout(*format.contents(), code));
}

decoder::sptr decoder::make(const frame_format& format, const std::string& code)
{
    return gnuradio::make_block_sptr<impl::decoder_impl>(
        format, core::code_layout(*format.contents(), code));
}

std::vector<std::pair<std::string, double>> detail::code_table()
{
    return core::code_layout::table();
}

} // namespace gr::onebitmimo
