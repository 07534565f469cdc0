// SPDX-License-Identifier: GPL-3.0-or-later
// Passes each frame's pilots and data to a core::receiver, and outputs its soft symbols and LLRs.
//
// A receiver that "accepts pieces" takes items as they come, or in windows of d_window_rows if LLRs
// are wanted. Any other gets the whole frame at its end. Items wait in d_held. A receiver that
// "needs the channel" estimates none, and gets it from given_channel(). An LLR is a bit's
// log-likelihood ratio, and the "link" is the assumed ADC, noise variance and channel power.
#include "blocks/detector_block.h"

#include <gnuradio/block_detail.h>

namespace gr::onebitmimo::impl {

detector_block::detector_block(const frame_format& format, const receiver_options& options,
                               bool has_pilots)
    : framed_block({ /*length=*/format.frame_items() - (has_pilots ? 0 : pilot_items(format)) }),
      d_contents(format.contents()),
      d_settings(format, options),
      d_has_pilots(has_pilots),
      d_pilot_items(has_pilots ? pilot_items(format) : 0),
      d_window_rows(core::window_rows(format.data_vectors()))
{
    limit_buffers_for_matrix_tags(format.data_vectors(), options.antennas * format.subcarriers(),
                                  format.users());
}

void detector_block::build_receiver(const core::receiver_methods& methods, int64_t refine)
{
    core::receiver_setup setup = d_settings.setup();
    setup.refine = refine;
    // A setter may replace the detector by one that does not have the same options.
    if (next_receiver()) {
        setup.options = core::options_used_by(methods, setup.options);
    }
    std::shared_ptr<core::receiver> receiver = core::make_receiver(setup, methods);
    if (!receiver->accepts_pieces()) {
        // Each item is held, and with OFDM may be copied once more. Each user's symbols, LLRs and
        // decisions take up to 64 bytes an item.
        const int64_t input_bytes = core::item_bytes(setup.antennas, setup.packed);
        core::require_memory("a whole frame (pilots + data)",
                             { d_contents->items_of(d_contents->pilots + d_contents->data),
                               (setup.is_ofdm ? 2 : 1) * input_bytes + 64 * setup.users });
    }
    // Without pilots, the estimator upstream has checked the samples, and its tag names the ADCs.
    if (!next_receiver() && d_has_pilots) {
        d_initial_sign_check = core::sign_check_for(setup, methods);
    }
    std::atomic_store(&d_next, std::move(receiver));
}

void detector_block::restart()
{
    framed_block::restart();
    d_sign_check = d_initial_sign_check;
}

core::csi detector_block::given_channel(const core::observations& y)
{
    return tags().perfect_csi(y, *d_contents, d_link);
}

void detector_block::begin_frame()
{
    d_receiver = std::atomic_load(&d_next);
    d_has_llr_output = detail()->noutputs() > 1;
    d_held.clear();
    const bool holds_data = d_has_llr_output || !d_receiver->accepts_pieces();
    set_no_output_items(d_pilot_items + (holds_data ? d_contents->items_of(d_contents->data) : 0));

    // Drawing pilots takes time, so it is left out where nothing reads them.
    const bool skips_pilots =
        !d_has_pilots || (d_receiver->accepts_pieces() && d_receiver->needs_channel());
    d_link = frame_link();
    d_receiver->begin({ frame_number(),
                        skips_pilots ? nullptr
                                     : d_contents->pilot_symbols(
                                           tags().numbers(frame_number(), d_contents->users)),
                        d_link, tags().sync_state(*d_contents, d_settings.antennas()) });
}

int64_t detector_block::acceptable_items(int64_t position, int64_t count)
{
    if (!d_receiver->accepts_pieces()) {
        return count;
    }
    if (position < d_pilot_items) {
        return std::min(count, d_pilot_items - position);
    }
    return d_has_llr_output ? std::min(count, d_window_rows - d_held.view().rows) : count;
}

int64_t detector_block::output_position(int64_t position) const
{
    return d_contents->vectors_in(position - d_pilot_items);
}

void detector_block::process(const piece& items)
{
    const core::observations y = d_settings.as_observations(items.in, items.count);
    warn_if_any(d_sign_check.add(y));
    if (!d_receiver->accepts_pieces()) {
        d_held.append(y);
        return;
    }
    if (items.position < d_pilot_items) {
        add_pilots(y);
        return;
    }
    if (items.position == d_pilot_items && d_receiver->needs_channel()) {
        // One row only, since the size of a piece depends on the scheduler.
        d_receiver->set_channel(given_channel(y.slice(0, 1)));
    }
    if (!d_has_llr_output) {
        detect(y, items.out);
        return;
    }
    d_held.append(y);
    if (d_held.view().rows == d_window_rows) {
        detect_held_window();
    }
}

void detector_block::end_frame(ending /*how*/)
{
    if (d_receiver->accepts_pieces()) {
        detect_held_window();
    } else {
        detect_held_frame();
    }
}

void detector_block::add_pilots(const core::observations& y)
{
    if (!d_receiver->needs_channel()) {
        on_pilots(y);
    }
    d_receiver->add_pilots(y);
}

void detector_block::detect(const core::observations& data, const std::array<uint8_t*, 2>& out)
{
    const core::frame_outcome outcome =
        d_receiver->detect(data, { /*symbols=*/as_complex(out[0]), /*variances=*/nullptr,
                                   /*llrs=*/reinterpret_cast<float*>(out[1]) });
    // frames_singular() counts every fallback, which includes setting NaN or Inf samples to 0.
    count_singular(outcome.singular || outcome.had_nonfinite_samples);
    count_unconverged(outcome.unconverged);
    warn_if_any(outcome.channel.warning);
    if (outcome.channel.h.size() > 0) {
        on_channel(outcome.channel);
    }
}

void detector_block::detect_held_window()
{
    if (const core::observations y = d_held.view(); y.rows > 0) {
        detect(y, queue_output(y.rows));
        d_held.clear();
    }
}

void detector_block::detect_held_frame()
{
    const int64_t vectors = output_position(d_held.view().rows);
    if (vectors <= 0) {
        return;
    }
    const core::observations y =
        d_held.view().slice(0, d_pilot_items + d_contents->items_of(vectors));
    if (d_receiver->needs_channel()) {
        d_receiver->set_channel(given_channel(y));
    }
    add_pilots(y.slice(0, d_pilot_items));
    detect(y.slice(d_pilot_items, y.rows), queue_output(vectors));
}

} // namespace gr::onebitmimo::impl
