// SPDX-License-Identifier: GPL-3.0-or-later
// The channel block for a single carrier: y = H x + n, with a new flat-fading H in each frame. Also
// channel::make(), which chooses between this block and the multipath one.
#include "blocks/channel_base.h"
#include "blocks/multipath_channel.h"
#include "core/channel/delay_profile.h"
#include "core/channel/propagation.h"

namespace gr::onebitmimo {
namespace impl {

class channel_impl : public channel_base
{
public:
    channel_impl(const frame_format& format, int64_t antennas, double snr_db,
                 const fading_options& fading, bool packed, uint64_t seed)
        : gr::block("channel", ports(symbol_bytes(format)), antenna_port(antennas, packed)),
          channel_base({ /*length=*/format.frame_items() }, snr_db, fading),
          d_seed(seed),
          d_fading(fading, antennas, format.users(), format.pilots() + format.data(), d_seed),
          d_propagation(antennas, format.users(), format.contents()->modulation, packed)
    {
        limit_buffers_for_matrix_tags(format.pilots() + format.data(), antennas, format.users());
    }

    complex_matrix matrix(int64_t frame) const override
    {
        return core::copy_of(d_fading.draw(core::checked_nonnegative("frame", frame)).at_start());
    }

private:
    void begin_frame() override
    {
        core::channel_draw h = d_fading.draw(frame_number());
        if (h.frequencies.size() == 1) { // A single Doppler component, which is H at the start.
            tags().set_matrix(keys().channel, h.components);
        } else {
            tags().set_matrix(keys().channel, core::channel_draw(h).at_start());
        }
        // The second argument selects the random stream of the noise.
        d_propagation.set_channel(std::move(h), { d_seed, core::purpose::noise, frame_number() },
                                  tag_and_get_noise_variance());
    }

    void process(const piece& items) override
    {
        d_propagation.apply(as_complex(items.in), items.position, items.count, items.out[0]);
    }

    uint64_t d_seed;
    core::fading d_fading;
    core::propagation d_propagation;
};

} // namespace impl

channel::sptr channel::make(const frame_format& format, int64_t antennas, double snr_db,
                            const fading_options& fading, bool packed, std::optional<int64_t> seed,
                            const echo_options& multipath_options)
{
    const uint64_t channel_seed = seed ? core::checked_nonnegative("seed", *seed) : format.seed();
    if (format.contents()->is_ofdm()) {
        return impl::make_multipath_channel(format, antennas, snr_db, fading, multipath_options,
                                            packed, channel_seed);
    }
    core::require(
        core::delay_profile::from(multipath_options, format.users()).longest() == 0 &&
            boost::iequals(multipath_options.matrix_axis, "none"),
        "multipath and timing offsets need a frame_format with waveform=ofdm or dft-ofdm");
    return gnuradio::make_block_sptr<impl::channel_impl>(format, antennas, snr_db, fading, packed,
                                                         channel_seed);
}

} // namespace gr::onebitmimo
