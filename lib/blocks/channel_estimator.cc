// SPDX-License-Identifier: GPL-3.0-or-later
// The block that estimates the channel from a frame's pilots, and passes the data on with that
// estimate in its tags.
//
// A core::receiver does the work. It takes the received pilots either in pieces or all at once.
// With the method `perfect` it estimates nothing: the channel state information (CSI) is then the
// true channel, from the frame's tags. A "custom" method is a user's Python function.
#include "blocks/items.h"
#include "blocks/link_settings.h"

#include <gnuradio/onebitmimo/custom_blocks.h>

#include <cstring>

namespace gr::onebitmimo {
namespace impl {

class channel_estimator_impl : public channel_estimator, public framed_block
{
public:
    channel_estimator_impl(const frame_format& format, const receiver_options& options,
                           const std::string& method, const detail::custom_method& custom)
        : gr::block("channel_estimator", antenna_port(options.antennas, options.packed),
                    antenna_port(options.antennas, options.packed)),
          framed_block({ /*length=*/format.frame_items(), /*no_output_items=*/pilot_items(format),
                         /*tag_shift=*/-pilot_items(format) }),
          d_contents(format.contents()),
          d_pilot_items(pilot_items(format)),
          d_settings(format, options),
          d_receiver(core::make_receiver(d_settings.setup(),
                                         { /*estimator=*/method, /*detector=*/{},
                                           /*custom=*/{ /*estimator=*/custom, /*detector=*/{} } }))
    {
        if (!d_receiver->accepts_pieces()) {
            // Allows for the received pilots in d_held, and two working copies of them.
            constexpr int64_t pilot_copies = 3;
            core::require_memory(
                "the response to the pilots",
                { d_pilot_items, options.antennas, pilot_copies * sizeof(gr_complex) });
        }
        d_initial_sign_check = core::sign_check_for(
            d_settings.setup(), { method, /*detector=*/{}, { custom, /*detector=*/{} } });
        limit_buffers_for_matrix_tags(format.frame_items() - d_pilot_items,
                                      options.antennas * format.subcarriers(), format.users());
        warn_if_ineffective(!d_receiver->estimates_channel() &&
                                d_settings.has_channel_power_unused_by_adc(),
                            "channel_power", "perfect CSI needs no prior");
    }

    void set_snr_db(std::optional<double> snr_db) override
    {
        d_settings.set_snr_db(snr_db, /*has_estimator=*/d_receiver->estimates_channel());
    }

private:
    void restart() override
    {
        framed_block::restart();
        d_sign_check = d_initial_sign_check;
    }

    void begin_frame() override
    {
        d_held.clear();
        if (d_receiver->estimates_channel()) {
            // The sync state holds the frequency and phase offsets that frame_sync found, if any.
            d_receiver->begin(
                { frame_number(),
                  d_contents->pilot_symbols(tags().numbers(frame_number(), d_contents->users)),
                  frame_link(), tags().sync_state(*d_contents, d_settings.antennas()) });
        }
    }

    void process(const piece& items) override
    {
        const core::observations y = d_settings.as_observations(items.in, items.count);
        warn_if_any(d_sign_check.add(y));
        if (items.position >= d_pilot_items) {
            if (items.position == d_pilot_items) {
                // perfect_csi() reads y only to identify the ADC from its output levels.
                tags().set_estimate(d_receiver->estimates_channel()
                                        ? estimate()
                                        : tags().perfect_csi(y, *d_contents, frame_link()));
            }
            std::memcpy(items.out[0], items.in, y.rows * y.row_bytes());
        } else if (d_receiver->estimates_channel() && d_receiver->accepts_pieces()) {
            add_pilots(y);
        } else if (d_receiver->estimates_channel()) {
            d_held.append(y);
        }
    }

    core::link_model frame_link() { return tags().with_adc_step(d_settings.assumed_link()); }

    void add_pilots(const core::observations& y)
    {
        d_settings.warn_if_pilots_contradict_settings(y, frame_link(), *d_logger);
        d_receiver->add_pilots(y);
    }

    core::csi estimate()
    {
        if (!d_receiver->accepts_pieces()) {
            add_pilots(d_held.view());
        }
        core::frame_outcome outcome = d_receiver->estimate();
        // frames_singular() counts every fallback, which includes setting NaN or Inf samples to 0.
        count_singular(outcome.singular || outcome.had_nonfinite_samples);
        count_unconverged(outcome.unconverged);
        warn_if_any(outcome.channel.warning);
        return std::move(outcome.channel);
    }

    shared_contents d_contents; ///< The frame format's sizes and pilot symbols.
    int64_t d_pilot_items;
    link_settings d_settings;
    std::unique_ptr<core::receiver> d_receiver;
    core::sign_check d_initial_sign_check, d_sign_check;
    core::observation_store d_held; ///< The received pilots, if they are passed on at once.
};

} // namespace impl

channel_estimator::sptr channel_estimator::make(const frame_format& format,
                                                const receiver_options& options,
                                                const std::string& method)
{
    return gnuradio::make_block_sptr<impl::channel_estimator_impl>(format, options, method,
                                                                   detail::custom_method{});
}

channel_estimator::sptr detail::make_estimator(const frame_format& format,
                                               const receiver_options& options,
                                               const custom_method& method)
{
    return gnuradio::make_block_sptr<impl::channel_estimator_impl>(format, options, /*method=*/"",
                                                                   /*custom=*/method);
}

} // namespace gr::onebitmimo
