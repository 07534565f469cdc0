// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/items.h"

#include <gnuradio/onebitmimo/receive.h>

namespace gr::onebitmimo {
namespace impl {

class combiner_impl : public combiner, public framed_block
{
public:
    combiner_impl(const frame_format& format, int64_t antennas, const std::string& method,
                  bool packed)
        : gr::block("combiner", antenna_port(antennas, packed), detector_ports(format)),
          framed_block({ format.data() }),
          d_format(format.contents()),
          d_antennas(antennas),
          d_packed(packed)
    {
        carries_matrices(format.data(), antennas, format.users());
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
    void begin_frame() override
    {
        d_turns = tags().carrier(*d_format).turns(d_format->pilots, d_format->data);
        const std::lock_guard lock(d_mutex);
        if (d_next) {
            d_detector = std::move(d_next);
        }
    }

    void process(const piece& items) override
    {
        const core::observations y{ items.in, items.count, d_antennas, d_packed };
        const core::detection out = as_detection(items.out, d_turns, items.position);
        if (items.position == 0) {
            core::csi estimate = tags().estimate(d_antennas, d_format->users);
            d_declared_bits = estimate.adc.bits;
            if (d_packed || std::isnan(estimate.adc.step)) {
                estimate.adc = core::adc_survey::of(y.slice(0, 1), estimate.adc.bits, NAN);
            }
            count_singular(!d_detector->prepare(estimate, out.wants_statistics()));
        }
        d_detector->detect(core::as_declared(y, d_declared_bits, d_signs), out);
    }

    shared_contents d_format;
    int64_t d_antennas;
    bool d_packed;
    int d_declared_bits = core::unquantized;
    core::cmatrix d_turns, d_signs;
    std::unique_ptr<core::detector> d_detector;
    mutable std::mutex d_mutex;
    std::string d_method;
    std::unique_ptr<core::detector> d_next;
};

} // namespace impl

combiner::sptr combiner::make(const frame_format& format, int64_t antennas,
                              const std::string& method, bool packed)
{
    return gnuradio::make_block_sptr<impl::combiner_impl>(format, antennas, method, packed);
}

} // namespace gr::onebitmimo
