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
namespace {

/// More than any computer's cores. It catches a number that was meant for another argument.
constexpr int64_t max_threads = 1024;

/// Each item of a whole frame is held, and with OFDM may be copied once more. Each user's symbols,
/// LLRs and decisions take up to 64 bytes an item.
int64_t held_bytes_per_item(const core::receiver_setup& setup)
{
    return (setup.is_ofdm ? 2 : 1) * core::item_bytes(setup.antennas, setup.packed) +
           64 * setup.users;
}

/// The most threads that a block takes unasked, so that all their memory stays within its limit.
int64_t threads_within_memory(const core::receiver_setup& setup, const frame_format& format)
{
    // A thread has two frames. An iterative receiver keeps about three arrays of all the samples
    // as floats, and a dozen of the channel's size.
    constexpr int sample_arrays = 3, channel_arrays = 12;
    const auto of = [](int64_t value) { return static_cast<double>(value); };
    const double antenna_bytes = of(core::item_bytes(setup.antennas, /*packed=*/false));
    const double bytes = of(format.frame_items()) *
                             (2 * of(held_bytes_per_item(setup)) + sample_arrays * antenna_bytes) +
                         channel_arrays * antenna_bytes * of(setup.users * format.subcarriers());
    return static_cast<int64_t>(std::clamp(core::max_bytes / bytes, 1.0, of(max_threads)));
}

core::detection outputs_in(const std::array<uint8_t*, 2>& out)
{
    return { /*symbols=*/as_complex(out[0]), /*variances=*/nullptr,
             /*llrs=*/reinterpret_cast<float*>(out[1]) };
}

} // namespace

detector_block::detector_block(const frame_format& format, const receiver_options& options,
                               bool has_pilots)
    : pipelined_block({ /*length=*/format.frame_items() - (has_pilots ? 0 : pilot_items(format)) }),
      d_contents(format.contents()),
      d_settings(format, options),
      d_has_pilots(has_pilots),
      d_pilot_items(has_pilots ? pilot_items(format) : 0),
      d_window_rows(core::window_rows(format.data_vectors())),
      d_threads(options.threads),
      d_max_shared_threads(threads_within_memory(d_settings.setup(), format))
{
    core::checked_count("threads", d_threads.value_or(1), 1, max_threads);
    limit_buffers_for_matrix_tags(format.data_vectors(), options.antennas * format.subcarriers(),
                                  format.users());
}

void detector_block::build_receiver(const core::receiver_methods& methods, int64_t refine)
{
    core::receiver_setup setup = d_settings.setup();
    setup.refine = refine;
    // A setter may replace the detector by one that does not have the same options.
    if (next_receivers()) {
        setup.options = core::options_used_by(methods, setup.options);
    }
    auto receivers = std::make_shared<receiver_supply>(setup, methods);
    if (!receivers->first().accepts_pieces()) {
        core::require_memory("a whole frame (pilots + data)",
                             { d_contents->items_of(d_contents->pilots + d_contents->data),
                               held_bytes_per_item(setup) });
    }
    // Without pilots, the estimator upstream has checked the samples, and its tag names the ADCs.
    if (!next_receivers() && d_has_pilots) {
        d_initial_sign_check = core::sign_check_for(setup, methods);
    }
    std::atomic_store(&d_next, std::move(receivers));
}

void detector_block::restart()
{
    pipelined_block::restart();
    d_sign_check = d_initial_sign_check;
}

void detector_block::end_run()
{
    pipelined_block::end_run();
    d_share.reset();
}

core::csi detector_block::given_channel(const core::observations& y)
{
    return tags().perfect_csi(y, *d_contents, d_frame.link);
}

int64_t detector_block::plan_frame()
{
    d_receivers = std::atomic_load(&d_next);
    if (receiver().accepts_pieces() || d_receivers->has_custom_method()) {
        d_share.reset();
        return receiver().accepts_pieces() ? 0 : 1;
    }
    if (d_threads) {
        return *d_threads;
    }
    if (!d_share) {
        d_share.emplace();
    }
    return std::min(d_share->cores(), d_max_shared_threads);
}

void detector_block::begin_frame()
{
    d_has_llr_output = detail()->noutputs() > 1;
    d_held.clear();
    const bool holds_data = d_has_llr_output || !receiver().accepts_pieces();
    set_no_output_items(d_pilot_items + (holds_data ? d_contents->items_of(d_contents->data) : 0));

    // Drawing pilots takes time, so it is left out where nothing reads them.
    const bool skips_pilots =
        !d_has_pilots || (receiver().accepts_pieces() && receiver().needs_channel());
    d_frame = { frame_number(),
                skips_pilots
                    ? nullptr
                    : d_contents->pilot_symbols(tags().numbers(frame_number(), d_contents->users)),
                frame_link(), tags().sync_state(*d_contents, d_settings.antennas()) };
    if (receiver().accepts_pieces()) {
        receiver().begin(d_frame);
    }
}

int64_t detector_block::acceptable_items(int64_t position, int64_t count)
{
    if (!receiver().accepts_pieces()) {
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
    if (!receiver().accepts_pieces()) {
        d_held.append(y);
        return;
    }
    if (items.position < d_pilot_items) {
        if (!receiver().needs_channel()) {
            on_pilots(y);
        }
        receiver().add_pilots(y);
        return;
    }
    if (items.position == d_pilot_items && receiver().needs_channel()) {
        // One row only, since the size of a piece depends on the scheduler.
        receiver().set_channel(given_channel(y.slice(0, 1)));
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
    if (receiver().accepts_pieces()) {
        detect_held_window();
    } else {
        defer_held_frame();
    }
}

void detector_block::detect(const core::observations& data, const std::array<uint8_t*, 2>& out)
{
    report(receiver().detect(data, outputs_in(out)), tags());
}

void detector_block::report(const core::frame_outcome& outcome, frame_tags& tags)
{
    // frames_singular() counts every fallback, which includes setting NaN or Inf samples to 0.
    count_singular(outcome.singular || outcome.had_nonfinite_samples);
    count_unconverged(outcome.unconverged);
    warn_if_any(outcome.channel.warning);
    if (outcome.channel.h.size() > 0) {
        on_channel(outcome.channel, tags);
    }
}

void detector_block::detect_held_window()
{
    if (const core::observations y = d_held.view(); y.rows > 0) {
        detect(y, queue_output(y.rows));
        d_held.clear();
    }
}

void detector_block::defer_held_frame()
{
    const int64_t vectors = output_position(d_held.view().rows);
    if (vectors <= 0) {
        defer({});
        return;
    }
    struct held_frame {
        core::frame_state state;
        core::observation_store items;
        core::csi given_channel{};
        core::frame_outcome outcome{};
    };
    const auto frame = std::make_shared<held_frame>(held_frame{ d_frame, d_held });
    const core::observations y =
        frame->items.view().slice(0, d_pilot_items + d_contents->items_of(vectors));
    const core::observations pilots = y.slice(0, d_pilot_items);
    if (receiver().needs_channel()) {
        frame->given_channel = given_channel(y);
    } else {
        on_pilots(pilots);
    }
    // The job shares the format's contents, to which the receivers refer.
    const auto compute = [frame, pilots, data = y.slice(d_pilot_items, y.rows),
                          receivers = d_receivers,
                          contents = d_contents](const std::array<uint8_t*, 2>& out) {
        frame->outcome = receivers->with_receiver([&](core::receiver& receiver) {
            receiver.begin(std::move(frame->state));
            if (receiver.needs_channel()) {
                receiver.set_channel(std::move(frame->given_channel));
            }
            receiver.add_pilots(pilots);
            return receiver.detect(data, outputs_in(out));
        });
    };
    defer({ vectors, compute, [this, frame](frame_tags& tags) { report(frame->outcome, tags); } });
}

} // namespace gr::onebitmimo::impl
