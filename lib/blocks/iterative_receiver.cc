// SPDX-License-Identifier: GPL-3.0-or-later
// The iterative_receiver block: a channel estimator and a detector in one block, from a frame's
// pilots and data to soft symbols and LLRs. `refine` is how often the channel is estimated again
// from the detected data.
#include "blocks/detector_block.h"
#include "core/receivers/method_lookup.h"

#include <gnuradio/onebitmimo/custom_blocks.h>

namespace gr::onebitmimo {
namespace impl {

class iterative_receiver_impl : public iterative_receiver, public detector_block
{
public:
    /// `is_last_stage` says that the block is the last stage of Python's composed `receiver`.
    iterative_receiver_impl(const frame_format& format, const receiver_options& options,
                            const std::string& estimator, const std::string& detector,
                            int64_t refine, const detail::custom_methods& custom,
                            bool is_last_stage)
        : gr::block(is_last_stage ? "receiver" : "iterative_receiver",
                    antenna_port(options.antennas, options.packed), detector_ports(format)),
          detector_block(format, options, /*has_pilots=*/true),
          d_estimator(estimator),
          d_refine(refine),
          d_custom_estimator(tags().with_true_channel(custom.estimator))
    {
        build_receiver({ estimator, detector, { d_custom_estimator, custom.detector } }, refine);

        // The composed receiver gives these warnings itself, since its ADC may read the SNR too.
        const core::method& entry = core::detector_named(detector);
        // The detector `direct` fits its filter to the pilots, and uses no channel estimate.
        const bool is_direct = entry.is(core::method::without_estimate) && !is_last_stage;
        const std::string reason = std::string("detector=") + entry.name + " " + entry.help;
        // ep and ls are defaults, so they do not show that the user chose an estimator.
        warn_if_ineffective(is_direct && estimator != "ep" && estimator != "ls", "estimator",
                            reason);
        warn_if_ineffective(is_direct && options.snr_db, "snr_db", reason);
        warn_if_ineffective(is_direct && d_settings.has_channel_power(), "channel_power", reason);
        warn_if_ineffective(next_receivers()->first().needs_channel() &&
                                d_settings.has_channel_power_unused_by_adc(),
                            "channel_power", "perfect CSI needs no prior");
        const bool has_threads = options.threads.value_or(1) > 1;
        warn_if_ineffective(has_threads && next_receivers()->has_custom_method(), "threads",
                            "a function of your own gets the frames one by one");
        warn_if_ineffective(
            has_threads && !next_receivers()->has_custom_method() &&
                next_receivers()->first().accepts_pieces(),
            "threads", "a linear detector on a single carrier holds no frame, unless it refines");
    }

    void set_detector(const std::string& detector) final
    {
        build_receiver({ d_estimator, detector, { d_custom_estimator, /*detector=*/{} } },
                       d_refine);
    }

    void set_snr_db(std::optional<double> snr_db) override
    {
        d_settings.set_snr_db(snr_db,
                              /*has_estimator=*/next_receivers()->first().estimates_channel());
    }

private:
    void on_pilots(const core::observations& y) override
    {
        d_settings.warn_if_pilots_contradict_settings(y, frame_link(), *d_logger);
    }
    void on_channel(const core::csi& channel, frame_tags& tags) override
    {
        tags.set_estimate(channel);
    }

    std::string d_estimator;
    int64_t d_refine;
    detail::custom_method d_custom_estimator;
};

} // namespace impl

iterative_receiver::sptr iterative_receiver::make(const frame_format& format,
                                                  const receiver_options& options,
                                                  const std::string& estimator,
                                                  const std::string& detector, int64_t refine)
{
    return gnuradio::make_block_sptr<impl::iterative_receiver_impl>(
        format, options, estimator, detector, refine, detail::custom_methods{},
        /*is_last_stage=*/false);
}

iterative_receiver::sptr detail::make_receiver(const frame_format& format,
                                               const receiver_options& options,
                                               const std::string& estimator,
                                               const std::string& detector, int64_t refine,
                                               const custom_methods& custom)
{
    return gnuradio::make_block_sptr<impl::iterative_receiver_impl>(
        format, options, estimator, detector, refine, custom, /*is_last_stage=*/true);
}

} // namespace gr::onebitmimo
