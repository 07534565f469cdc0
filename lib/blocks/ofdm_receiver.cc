// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receivers/ofdm_receiver.h"
#include "blocks/link_settings.h"
#include "blocks/ofdm_block.h"
#include "blocks/ofdm_blocks.h"

namespace gr::onebitmimo::impl {

class ofdm_receiver_block : public iterative_receiver, public ofdm_block
{
public:
    ofdm_receiver_block(const char* name, const frame_format& format,
                        const receiver_options& options, std::string estimator,
                        const std::string& detector, int64_t refine,
                        const detail::custom_methods& own)
        : gr::block(name, antenna_port(options.antennas, options.packed), detector_ports(format)),
          ofdm_block(format, true, options.antennas, options.packed),
          d_link(format, options),
          d_estimator(std::move(estimator)),
          d_refine(refine),
          d_custom_estimator(tags().with_true_channel(own.estimator))
    {
        use(detector, own.detector);
        warn_if_ineffective(d_next->needs_true_channel() && d_link.has_power() &&
                                !d_link.setup().link.adc.has_full_scale(),
                            "channel_power", "perfect CSI needs no prior");
    }

    void set_detector(const std::string& detector) final { use(detector, {}); }

    void set_snr_db(std::optional<double> snr_db) override
    {
        d_link.set_snr_db(snr_db, !core::is_perfect(d_estimator));
    }

private:
    void use(const std::string& detector, const detail::custom_method& own)
    {
        std::atomic_store(&d_next,
                          std::make_shared<core::ofdm_receiver>(
                              d_estimator, detector, d_refine, *d_format, d_antennas,
                              d_link.current(), detail::custom_methods{ d_custom_estimator, own }));
    }

    void begin_frame() override
    {
        d_receiver = std::atomic_load(&d_next);
        d_frame_link = d_link.current();
    }

    std::pair<bool, bool> take_frame(const core::observations& y,
                                     const core::detection& out) override
    {
        core::csi channel;
        if (d_receiver->needs_true_channel()) {
            channel = tags().truth(y, *d_format, d_frame_link);
        } else {
            d_link.inspect(y, *d_logger);
        }
        const auto outcome =
            d_receiver->receive(d_link.as_declared(y), frame(), d_frame_link,
                                tags().carrier(*d_format, d_antennas), channel, out);
        tags().set_estimate(channel);
        return { outcome.regular, outcome.unconverged };
    }

    link_settings d_link;
    std::string d_estimator;
    int64_t d_refine;
    detail::custom_method d_custom_estimator;
    std::shared_ptr<core::ofdm_receiver> d_next; ///< Setters replace it from any thread.
    std::shared_ptr<core::ofdm_receiver> d_receiver;
    core::link_model d_frame_link;
};

iterative_receiver::sptr make_ofdm_receiver(const char* name, const frame_format& format,
                                            const receiver_options& options,
                                            const std::string& estimator,
                                            const std::string& detector, int64_t refine,
                                            const detail::custom_methods& own)
{
    return gnuradio::make_block_sptr<ofdm_receiver_block>(name, format, options, estimator,
                                                          detector, refine, own);
}

} // namespace gr::onebitmimo::impl
