// SPDX-License-Identifier: GPL-3.0-or-later
// The front_end block. It aligns the antennas' streams (core::antenna_aligner), and then removes
// their DC and may take their signs (core::dc_blocker). `memory` is the DC blocker's time constant,
// in samples, and `sc16` means an input of 16-bit I and Q.
#include "blocks/level_tags.h"
#include "blocks/sample_input.h"
#include "core/radio/antenna_aligner.h"

#include <gnuradio/onebitmimo/radio.h>

namespace gr::onebitmimo {
namespace impl {

class front_end_impl : public front_end, public framed_block
{
public:
    front_end_impl(int64_t antennas, bool take_sign, int64_t memory, bool swap_iq,
                   const std::vector<int64_t>& antenna_delays, bool sc16)
        : gr::block("front_end", sample_input::port(antennas, sc16),
                    antenna_port(antennas, /*packed=*/false)),
          framed_block({ /*length=*/unbounded }),
          d_input(antennas, sc16),
          d_aligner(antennas, antenna_delays, swap_iq),
          d_initial(antennas, take_sign, memory),
          d_dc_blocker(d_initial),
          d_levels(d_initial.levels())
    {
        lengthen_buffers_for_samples();
    }

    std::vector<double> antenna_level_db() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_levels.powers_db();
    }

    std::vector<std::complex<double>> antenna_bias() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_levels.complex_biases();
    }

    void report_levels(int64_t samples, bool follow_jumps) override
    {
        const std::lock_guard lock(d_mutex);
        d_initial.report_levels(samples, follow_jumps);
    }

private:
    void restart() override
    {
        framed_block::restart();
        d_aligner.restart();
        d_samples = 0;
        const std::lock_guard lock(d_mutex);
        d_dc_blocker = d_initial;
    }

    void process(const piece& items) override
    {
        // The leading rows for which a delayed antenna has no sample yet.
        const int64_t blank = d_aligner.blank_rows_left();
        // The DC blocker counts samples from the run's start, which the stream's offsets may not.
        const uint64_t shift = output_start() + items.position - d_samples;
        d_samples += items.count;
        d_dc_blocker.apply(d_aligner.apply(d_input.samples(items.in, items.count), items.count),
                           items.count, blank, as_complex(items.out[0]),
                           [this, shift](uint64_t last, const core::antenna_levels& levels) {
                               add_item_tag(0, last + shift, level_tags::key(),
                                            level_tags::value(levels));
                           });
        const std::lock_guard lock(d_mutex);
        d_levels = d_dc_blocker.levels();
    }

    sample_input d_input;
    core::antenna_aligner d_aligner;
    core::dc_blocker d_initial; ///< The state with which each run begins.
    core::dc_blocker d_dc_blocker;
    uint64_t d_samples = 0; ///< Those that d_dc_blocker has had.
    mutable std::mutex d_mutex;
    core::antenna_levels d_levels; ///< A copy for the getters, under the mutex.
};

} // namespace impl

front_end::sptr front_end::make(int64_t antennas, bool take_sign, int64_t memory, bool swap_iq,
                                const std::vector<int64_t>& antenna_delays, bool sc16)
{
    return gnuradio::make_block_sptr<impl::front_end_impl>(antennas, take_sign, memory, swap_iq,
                                                           antenna_delays, sc16);
}

} // namespace gr::onebitmimo
