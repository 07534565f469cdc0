// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detector_block.h"
#include "blocks/link_settings.h"
#include "blocks/ofdm_blocks.h"
#include "core/receivers/flat_receiver.h"

#include <gnuradio/onebitmimo/custom_blocks.h>

namespace gr::onebitmimo {
namespace impl {

class iterative_receiver_impl : public iterative_receiver, public detector_block
{
public:
    iterative_receiver_impl(const frame_format& format, const receiver_options& options,
                            const std::string& estimator, const std::string& detector,
                            int64_t refine, detail::custom_methods own, bool is_part)
        : gr::block(is_part ? "receiver" : "iterative_receiver",
                    antenna_port(options.antennas, options.packed), detector_ports(format)),
          detector_block(format, format.pilots(), options.antennas, options.packed),
          d_link(format, options),
          d_estimator(estimator),
          d_refine(refine),
          d_custom_estimator(tags().with_true_channel(own.estimator))
    {
        use(detector, std::move(own.detector));

        // The composed receiver knows better what is idle, since its ADC reads the SNR too.
        const bool direct = d_next->is_direct() && !is_part;
        const core::method& entry = core::detector_named(detector);
        const std::string reason = std::string("detector=") + entry.name + " " + entry.help;
        warn_if_ineffective(direct && estimator != "ep" && estimator != "ls", "estimator", reason);
        warn_if_ineffective(direct && options.snr_db, "snr_db", reason);
        warn_if_ineffective(direct && d_link.has_power(), "channel_power", reason);
        warn_if_ineffective(d_next->needs_true_channel() && d_link.has_power() &&
                                !d_link.setup().link.adc.has_full_scale(),
                            "channel_power", "perfect CSI needs no prior");
    }

    void set_detector(const std::string& detector) final { use(detector, {}); }

    void set_snr_db(std::optional<double> snr_db) override
    {
        d_link.set_snr_db(snr_db, !core::is_perfect(d_estimator) &&
                                      !std::atomic_load(&d_next)->is_direct());
    }

private:
    void use(const std::string& detector, detail::custom_method own)
    {
        std::atomic_store(&d_next,
                          std::make_shared<core::flat_receiver>(
                              d_estimator, detector, d_refine, d_link.setup(), d_format->data,
                              d_format->modulation,
                              detail::custom_methods{ d_custom_estimator, std::move(own) }));
    }

    void start_frame() override
    {
        d_receiver = std::atomic_load(&d_next);
        d_known = { frame(), nullptr, d_link.current(), tags().carrier(*d_format), {} };
        if (!d_receiver->streams()) {
            hold_frame();
        } else if (!d_receiver->needs_true_channel()) {
            d_known.pilots = d_format->pilot_symbols(frame());
            d_receiver->begin(d_known);
        }
    }

    void take_pilots(const core::observations& y) override
    {
        inspect(y);
        d_receiver->add_pilots(d_link.as_declared(y));
    }

    void prepare(const core::observations& y) override
    {
        note(d_receiver->prepare(truth(y), has_llr_output()));
    }

    void detect(const core::observations& y, const core::detection& out) override
    {
        d_receiver->detect_piece(d_link.as_declared(y), out);
    }

    void take_frame(const core::observations& y) override
    {
        inspect(y);
        d_known.pilots = d_format->pilot_symbols(frame());
        d_known.truth = truth(y);
        note(d_receiver->receive(d_link.as_declared(y), d_known,
                                 as_detection(queue(y.rows - d_format->pilots))));
    }

    void inspect(const core::observations& y)
    {
        if (!d_receiver->needs_true_channel()) {
            d_link.inspect(y, *d_logger);
        }
    }

    std::optional<core::csi> truth(const core::observations& y)
    {
        if (!d_receiver->needs_true_channel()) {
            return {};
        }
        return tags().truth(y, *d_format, d_known.link);
    }

    void note(const core::flat_receiver::outcome& outcome)
    {
        count_singular(!outcome.regular);
        count_unconverged(outcome.unconverged);
        if (outcome.channel) {
            tags().set_estimate(*outcome.channel);
        }
    }

    link_settings d_link;
    std::string d_estimator;
    int64_t d_refine;
    detail::custom_method d_custom_estimator;
    std::shared_ptr<core::flat_receiver> d_next; ///< Setters replace it from any thread.
    std::shared_ptr<core::flat_receiver> d_receiver;
    core::flat_receiver::knowledge d_known{};
};

} // namespace impl

iterative_receiver::sptr iterative_receiver::make(const frame_format& format,
                                                  const receiver_options& options,
                                                  const std::string& estimator,
                                                  const std::string& detector, int64_t refine)
{
    if (format.contents()->is_ofdm()) {
        return impl::make_ofdm_receiver("iterative_receiver", format, options, estimator, detector,
                                        refine, {});
    }
    return gnuradio::make_block_sptr<impl::iterative_receiver_impl>(
        format, options, estimator, detector, refine, detail::custom_methods{}, false);
}

iterative_receiver::sptr detail::make_receiver(const frame_format& format,
                                               const receiver_options& options,
                                               const std::string& estimator,
                                               const std::string& detector, int64_t refine,
                                               const custom_methods& own)
{
    if (format.contents()->is_ofdm()) {
        return impl::make_ofdm_receiver("receiver", format, options, estimator, detector, refine,
                                        own);
    }
    return gnuradio::make_block_sptr<impl::iterative_receiver_impl>(format, options, estimator,
                                                                    detector, refine, own, true);
}

} // namespace gr::onebitmimo
