// SPDX-License-Identifier: GPL-3.0-or-later
// The block that applies a linear detector, with the channel estimate from each frame's tags.
#include "blocks/detector_block.h"

#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo {
namespace impl {

class combiner_impl : public combiner, public detector_block
{
public:
    combiner_impl(const frame_format& format, const receiver_options& options,
                  const std::string& method)
        : gr::block("combiner", antenna_port(options.antennas, options.packed),
                    detector_ports(format)),
          detector_block(format, options, /*has_pilots=*/false)
    {
        set_method(method);
    }

    std::string method() const final
    {
        const std::lock_guard lock(d_mutex);
        return d_method;
    }

    void set_method(const std::string& method) final
    {
        const auto names = linear_detectors();
        const std::string& name = names[core::choose("method", method, names)];
        const std::lock_guard lock(d_mutex);
        // The estimator "perfect" makes the receiver take its channel from given_channel().
        build_receiver({ /*estimator=*/"perfect", /*detector=*/name });
        d_method = name;
    }

private:
    core::link_model frame_link() override
    {
        d_estimate =
            tags().estimate(d_settings.antennas(), d_contents->users, d_contents->subcarriers());
        core::link_model link{ d_estimate.adc };
        link.mixed = d_estimate.mixed;
        return link;
    }

    core::csi given_channel(const core::observations& y) override
    {
        // Completes the tags' description of the ADC from the output levels in y.
        core::require(d_estimate.mixed.empty() || !y.packed,
                      "the csi_info tag is that of a mixed array, whose samples cannot be packed");
        if (y.packed || !d_estimate.adc.has_fixed_step()) {
            d_estimate.adc = core::adc_identifier::of(y, d_estimate.adc, /*expected_power=*/NAN);
        }
        return std::move(d_estimate);
    }

    core::csi d_estimate;
    mutable std::mutex d_mutex;
    std::string d_method;
};

} // namespace impl

combiner::sptr combiner::make(const frame_format& format, int64_t antennas,
                              const std::string& method, bool packed, const method_options& options)
{
    receiver_options all{ antennas, packed, /*adc_bits=*/{}, /*snr_db=*/{} };
    all.of_methods = options;
    return gnuradio::make_block_sptr<impl::combiner_impl>(format, all, method);
}

} // namespace gr::onebitmimo
