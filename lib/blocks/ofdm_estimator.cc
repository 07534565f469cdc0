// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/items.h"
#include "blocks/link_settings.h"
#include "blocks/ofdm_blocks.h"
#include "core/ofdm/factories.h"
#include "core/ofdm/symbol_samples.h"
#include "core/receivers/ofdm_receiver.h"

#include <cstring>

namespace gr::onebitmimo::impl {

class ofdm_estimator_block : public channel_estimator, public framed_block
{
public:
    ofdm_estimator_block(const frame_format& format, const receiver_options& options,
                         const std::string& method, const detail::custom_method& own)
        : gr::block("channel_estimator", antenna_port(options.antennas, options.packed),
                    antenna_port(options.antennas, options.packed)),
          framed_block({ format.frame_items(), pilot_items(format), -pilot_items(format) }),
          d_format(format.contents()),
          d_pilot_items(pilot_items(format)),
          d_link(format, options),
          d_modem(d_format->ofdm())
    {
        const core::ofdm_setup setup = core::ofdm_setup_of(*d_format, options.antennas);
        core::require_memory("the response to the pilots",
                             { d_pilot_items, options.antennas, 3 * sizeof(gr_complex) });
        if (own.call) {
            d_estimator = core::make_ofdm_custom_estimator(own, setup, format.pilots(),
                                                           d_link.current(), d_context);
        } else if (!core::is_perfect(method)) {
            d_estimator =
                core::make_ofdm_estimator(method, setup, format.pilots(), d_link.current());
        }
        carries_matrices(format.frame_items() - d_pilot_items,
                         options.antennas * d_format->subcarriers(), format.users());
    }

    void set_snr_db(std::optional<double> snr_db) override
    {
        d_link.set_snr_db(snr_db, d_estimator != nullptr);
    }

private:
    static int64_t pilot_items(const frame_format& format)
    {
        return format.contents()->items_of(format.contents()->pilots);
    }

    void begin_frame() override { d_held.clear(); }

    core::csi estimate()
    {
        core::cmatrix room;
        const core::observations y = core::with_finite_samples(d_held.view(), room);
        const core::link_model link = d_link.current();
        d_link.inspect(y, *d_logger);
        d_context = { frame(), d_format->pilot_symbols(frame()), y, link.channel_power };
        core::known_subcarriers known{ core::subcarrier_matrix::of_rows(*d_context.pilots,
                                                                        d_format->subcarriers()) };
        known.rotate(tags().carrier(*d_format, y.antennas).part(known.x.rows(), 0, 0), d_modem);
        core::csi result = d_estimator->estimate(d_link.as_declared(y), known, link);
        count_singular(result.singular || room.size() > 0);
        count_unconverged(result.unconverged);
        return result;
    }

    void process(const piece& items) override
    {
        const core::observations y = d_link.view(items.in, items.count);
        if (items.position < d_pilot_items) {
            d_held.append(y);
            return;
        }
        if (items.position == d_pilot_items) {
            tags().set_estimate(d_estimator ? estimate()
                                            : tags().truth(y, *d_format, d_link.current()));
        }
        std::memcpy(items.out[0], items.in, y.rows * y.row_bytes());
    }

    shared_contents d_format;
    int64_t d_pilot_items;
    link_settings d_link;
    core::ofdm_modem d_modem;
    core::frame_context d_context;
    std::unique_ptr<core::ofdm_estimator> d_estimator;
    core::observation_store d_held;
};

channel_estimator::sptr make_ofdm_estimator_block(const frame_format& format,
                                                  const receiver_options& options,
                                                  const std::string& method,
                                                  const detail::custom_method& own)
{
    return gnuradio::make_block_sptr<ofdm_estimator_block>(format, options, method, own);
}

} // namespace gr::onebitmimo::impl
