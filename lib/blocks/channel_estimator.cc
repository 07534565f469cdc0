// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/items.h"
#include "blocks/link_settings.h"
#include "blocks/ofdm_blocks.h"
#include "core/custom/flat_estimator.h"

#include <gnuradio/onebitmimo/custom_blocks.h>

#include <cstring>

namespace gr::onebitmimo {
namespace impl {

class channel_estimator_impl : public channel_estimator, public framed_block
{
public:
    channel_estimator_impl(const frame_format& format, const receiver_options& options,
                           const std::string& method, const detail::custom_method& own)
        : gr::block("channel_estimator", antenna_port(options.antennas, options.packed),
                    antenna_port(options.antennas, options.packed)),
          framed_block({ format.pilots() + format.data(), format.pilots(), -format.pilots() }),
          d_format(format.contents()),
          d_link(format, options)
    {
        if (own.call) {
            d_estimator = core::make_custom_estimator(own, d_link.setup(), d_frame_number);
        } else if (!core::is_perfect(method)) {
            d_estimator = core::make_estimator(method, d_link.setup());
        }
        carries_matrices(format.data(), options.antennas, format.users());
        warn_if_ineffective(!d_estimator && d_link.has_power() &&
                                !d_link.setup().link.adc.has_full_scale(),
                            "channel_power", "perfect CSI needs no prior");
    }

    void set_snr_db(std::optional<double> snr_db) override
    {
        d_link.set_snr_db(snr_db, d_estimator != nullptr);
    }

private:
    void begin_frame() override
    {
        d_frame_number = frame();
        if (d_estimator) {
            d_estimator->begin(tags().carrier(*d_format).rotated(d_format->pilot_symbols(frame())),
                               d_link.current());
        }
    }

    void process(const piece& items) override
    {
        const core::observations y = d_link.view(items.in, items.count);
        if (items.position < d_format->pilots) {
            if (d_estimator) {
                d_link.inspect(y, *d_logger);
                d_estimator->add(d_link.as_declared(y));
            }
            return;
        }
        if (items.position == d_format->pilots) {
            const core::csi estimate =
                d_estimator ? d_estimator->finish() : tags().truth(y, *d_format, d_link.current());
            count_singular(estimate.singular);
            count_unconverged(estimate.unconverged);
            tags().set_estimate(estimate);
        }
        std::memcpy(items.out[0], items.in, y.rows * y.row_bytes());
    }

    shared_contents d_format;
    link_settings d_link;
    uint64_t d_frame_number = 0;
    std::unique_ptr<core::estimator> d_estimator;
};

} // namespace impl

channel_estimator::sptr channel_estimator::make(const frame_format& format,
                                                const receiver_options& options,
                                                const std::string& method)
{
    if (format.contents()->is_ofdm()) {
        return impl::make_ofdm_estimator_block(format, options, method, {});
    }
    return gnuradio::make_block_sptr<impl::channel_estimator_impl>(format, options, method,
                                                                   detail::custom_method{});
}

channel_estimator::sptr detail::make_estimator(const frame_format& format,
                                               const receiver_options& options,
                                               const custom_method& method)
{
    if (format.contents()->is_ofdm()) {
        return impl::make_ofdm_estimator_block(format, options, "", method);
    }
    return gnuradio::make_block_sptr<impl::channel_estimator_impl>(format, options, "", method);
}

} // namespace gr::onebitmimo
