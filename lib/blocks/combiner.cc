// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detector_block.h"
#include "blocks/ofdm_blocks.h"

#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo {
namespace impl {

class combiner_impl : public combiner, public detector_block
{
public:
    combiner_impl(const frame_format& format, int64_t antennas, const std::string& method,
                  bool packed)
        : gr::block("combiner", antenna_port(antennas, packed), detector_ports(format)),
          detector_block(format, 0, antennas, packed)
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
        const auto names = core::detector_names(true);
        const std::string& name = names[core::choose("method", method, names)];
        auto detector =
            core::make_detector(name, { d_antennas, d_format->users, &d_format->modulation });
        const std::lock_guard lock(d_mutex);
        d_method = name;
        d_next = std::move(detector);
    }

private:
    void start_frame() override
    {
        const std::lock_guard lock(d_mutex);
        if (d_next) {
            d_detector = std::move(d_next);
        }
    }

    void prepare(const core::observations& y) override
    {
        core::csi estimate = tags().estimate(d_antennas, d_format->users);
        d_declared = estimate.adc;
        if (d_packed || !estimate.adc.has_fixed_step()) {
            estimate.adc = core::adc_identifier::of(y.slice(0, 1), d_declared, NAN);
        }
        count_singular(!d_detector->prepare(estimate, has_llr_output()));
    }

    void detect(const core::observations& y, const core::detection& out) override
    {
        d_detector->detect(core::as_declared(y, d_declared, d_signs), out);
    }

    core::adc_model d_declared;
    core::cmatrix d_signs;
    std::unique_ptr<core::detector> d_detector;
    mutable std::mutex d_mutex;
    std::string d_method;
    std::unique_ptr<core::detector> d_next;
};

} // namespace impl

combiner::sptr combiner::make(const frame_format& format, int64_t antennas,
                              const std::string& method, bool packed)
{
    if (format.contents()->is_ofdm()) {
        return impl::make_ofdm_combiner(format, antennas, method, packed);
    }
    return gnuradio::make_block_sptr<impl::combiner_impl>(format, antennas, method, packed);
}

} // namespace gr::onebitmimo
