// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm_block.h"
#include "blocks/ofdm_blocks.h"
#include "core/receivers/ofdm_receiver.h"

namespace gr::onebitmimo::impl {

class ofdm_combiner : public combiner, public ofdm_block
{
public:
    ofdm_combiner(const frame_format& format, int64_t antennas, const std::string& method,
                  bool packed)
        : gr::block("combiner", antenna_port(antennas, packed), detector_ports(format)),
          ofdm_block(format, false, antennas, packed)
    {
        set_method(method);
    }

    std::string method() const final { return std::atomic_load(&d_next)->name; }

    void set_method(const std::string& method) final
    {
        const auto names = core::detector_names(true);
        const std::string& name = names[core::choose("method", method, names)];
        std::atomic_store(&d_next,
                          std::make_shared<choice>(choice{
                              name, core::make_ofdm_detector(
                                        name, core::ofdm_setup_of(*d_format, d_antennas), {}) }));
    }

private:
    struct choice {
        std::string name;
        std::unique_ptr<core::ofdm_detector> detector;
    };

    void begin_frame() override { d_choice = std::atomic_load(&d_next); }

    std::pair<bool, bool> take_frame(const core::observations& y,
                                     const core::detection& out) override
    {
        core::csi estimate = tags().estimate(d_antennas, d_format->users, d_format->subcarriers());
        const core::adc_model declared = estimate.adc;
        if (d_packed || !estimate.adc.has_fixed_step()) {
            estimate.adc = core::adc_identifier::of(y, declared, NAN);
        }
        d_choice->detector->set_sync_state(tags()
                                               .carrier(*d_format, d_antennas)
                                               .part(0, d_format->pilots / d_format->subcarriers(),
                                                     d_format->data / d_format->subcarriers()));
        core::cmatrix signs;
        const auto outcome =
            d_choice->detector->run(estimate, core::as_declared(y, declared, signs), out);
        return { outcome.regular, outcome.unconverged };
    }

    std::shared_ptr<choice> d_next; ///< The setter replaces it from any thread.
    std::shared_ptr<choice> d_choice;
};

combiner::sptr make_ofdm_combiner(const frame_format& format, int64_t antennas,
                                  const std::string& method, bool packed)
{
    return gnuradio::make_block_sptr<ofdm_combiner>(format, antennas, method, packed);
}

} // namespace gr::onebitmimo::impl
