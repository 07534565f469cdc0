// SPDX-License-Identifier: GPL-3.0-or-later
// The block that estimates the channel from a frame's pilots, and passes the data on with that
// estimate in its tags.
//
// A core::receiver does the work. If it "streams", it takes the pilots piece by piece, and
// otherwise all at once. If it does not "estimate", the method is perfect channel state information
// (CSI), and the true channel comes from the frame's tags.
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
          framed_block({ /*length=*/format.frame_items(), /*silent=*/pilot_items(format),
                         /*shift=*/-pilot_items(format) }),
          d_format(format.contents()),
          d_pilot_items(pilot_items(format)),
          d_settings(format, options),
          d_receiver(core::make_receiver(d_settings.setup(), { method, {}, { custom, {} } }))
    {
        if (!d_receiver->streams()) {
            core::require_memory("the response to the pilots",
                                 { d_pilot_items, options.antennas, 3 * sizeof(gr_complex) });
        }
        carries_matrices(format.frame_items() - d_pilot_items,
                         options.antennas * format.subcarriers(), format.users());
        warn_if_ineffective(!d_receiver->estimates() &&
                                d_settings.has_channel_power_only_for_prior(),
                            "channel_power", "perfect CSI needs no prior");
    }

    void set_snr_db(std::optional<double> snr_db) override
    {
        d_settings.set_snr_db(snr_db, d_receiver->estimates());
    }

private:
    void begin_frame() override
    {
        d_held.clear();
        if (d_receiver->estimates()) {
            d_receiver->begin({ frame(), d_format->pilot_symbols(frame()), d_settings.link(),
                                tags().carrier(*d_format, d_settings.antennas()) });
        }
    }

    void process(const piece& items) override
    {
        const core::observations y = d_settings.view(items.in, items.count);
        if (items.position >= d_pilot_items) {
            if (items.position == d_pilot_items) {
                tags().set_estimate(d_receiver->estimates()
                                        ? estimate()
                                        : tags().true_channel(y, *d_format, d_settings.link()));
            }
            std::memcpy(items.out[0], items.in, y.rows * y.row_bytes());
        } else if (d_receiver->estimates() && d_receiver->streams()) {
            add_pilots(y);
        } else if (d_receiver->estimates()) {
            d_held.append(y);
        }
    }

    void add_pilots(const core::observations& y)
    {
        d_settings.check_first_pilots(y, *d_logger);
        d_receiver->add_pilots(y);
    }

    core::csi estimate()
    {
        if (!d_receiver->streams()) {
            add_pilots(d_held.view());
        }
        core::frame_outcome outcome = d_receiver->estimate();
        count_singular(outcome.singular || outcome.dropped_samples);
        count_unconverged(outcome.unconverged);
        return std::move(outcome.channel);
    }

    shared_contents d_format;
    int64_t d_pilot_items;
    link_settings d_settings;
    std::unique_ptr<core::receiver> d_receiver;
    core::observation_store d_held; ///< The pilots, for a receiver that takes them at once.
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
    return gnuradio::make_block_sptr<impl::channel_estimator_impl>(format, options, "", method);
}

} // namespace gr::onebitmimo
