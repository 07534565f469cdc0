// SPDX-License-Identifier: GPL-3.0-or-later
// Channel estimation, detection and re-estimation with soft decisions for OFDM.
//
// `first`, `count` and `symbols` count OFDM symbols, each of grid.period() samples with its prefix.
// d_context.response holds the received pilots. part(kept, first, count) selects the frequency and
// phase offsets of the first `kept` OFDM symbols, and of `count` more from `first` on. The
// multiples of sizeof(cfloat) in the memory checks allow for working copies.
#include "core/receivers/ofdm_receiver.h"
#include "core/custom/ofdm_functions.h"
#include "core/numerics/checks.h"
#include "core/ofdm/mixed_estimator.h"
#include "core/ofdm/symbol_samples.h"
#include "core/receivers/method_lookup.h"

#include <utility>

namespace gr::onebitmimo::core {

ofdm_receiver::ofdm_receiver(const receiver_setup& setup, const receiver_methods& methods)
    : d_setup(setup), d_modem(setup.grid)
{
    const int64_t subcarriers = setup.grid.subcarriers;
    if (methods.custom.detector.call) {
        d_detector = make_ofdm_custom_detector(methods.custom.detector, setup, d_context);
    } else if (methods.detector) {
        const detector_entry& entry = checked_detector(*methods.detector, setup);
        require_memory(
            "the detector's matrices (subcarriers x users x antennas)",
            { subcarriers, setup.users, setup.antennas + 2 * setup.users, 3 * sizeof(cfloat) });
        d_detector = entry.make_ofdm(setup_for(entry, setup));
    }
    bool keeps_samples = true;
    if (methods.custom.estimator.call) {
        d_estimator = make_ofdm_custom_estimator(methods.custom.estimator, setup, d_context);
    } else {
        const estimator_entry& entry = checked_estimator(methods.estimator, setup);
        if (!entry.is(method::without_estimate)) {
            require_memory("the channel's estimate (subcarriers x antennas x users)",
                           { subcarriers, setup.antennas, setup.users, 4 * sizeof(cfloat) });
            d_estimator = for_each_adc(entry.make_ofdm, setup_for(entry, setup));
        }
        keeps_samples = entry.is(method::exact_likelihood);
    }
    if (keeps_samples && d_detector) {
        require_memory("the samples that the channel is estimated from",
                       { setup.max_known_symbols() * setup.grid.period(),
                         setup.antennas + subcarrier_fft::group - 1, 2 * sizeof(cfloat) });
    }
}

void ofdm_receiver::begin(frame_state frame)
{
    d_frame = std::move(frame);
    d_context = { d_frame.number, d_frame.pilots,
                  /*response=*/{ nullptr, /*rows=*/0, d_setup.antennas, d_setup.packed },
                  d_frame.link.channel_power };
    d_had_nonfinite_samples = false;
}

observations ofdm_receiver::conditioned(const observations& y, sample_buffers& buffers)
{
    const observations finite = with_finite_samples(y, buffers.finite);
    d_had_nonfinite_samples |= finite.data != y.data;
    return d_frame.link.declared(finite, buffers.signs);
}

void ofdm_receiver::add_pilots(const observations& y)
{
    d_context.response = conditioned(y, d_pilot_buffers);
}

frame_outcome ofdm_receiver::estimate()
{
    known_subcarriers known{ subcarrier_matrix::from_rows(*d_frame.pilots,
                                                          d_setup.grid.subcarriers) };
    if (const ofdm_sync_state& sync = d_frame.carrier.ofdm; !sync.empty()) {
        known.rotate(sync.part(/*kept=*/d_setup.pilots, /*first=*/0, /*count=*/0), d_modem);
        d_context.pilots = std::make_shared<cmatrix>(known.x.to_rows());
    }
    frame_outcome result{ d_estimator->estimate(d_context.response, known, d_frame.link) };
    result.singular = result.channel.singular;
    result.unconverged = result.channel.unconverged;
    result.had_nonfinite_samples = d_had_nonfinite_samples;
    return result;
}

frame_outcome ofdm_receiver::detect(const observations& samples, const detection& out)
{
    const observations data = conditioned(samples, d_data_buffers);
    const int64_t symbols = data.rows / d_setup.grid.period();
    csi channel = d_estimator ? estimate().channel : std::move(d_given_channel);
    // The pilots' noise variance is kept, since wrong decisions would add to a new estimate of it.
    link_model link = d_frame.link;
    link.noise_variance = channel.noise_variance;
    soft_decisions decisions;
    for (int64_t pass = 0; pass < d_setup.refine; ++pass) {
        decisions = decide(data, channel);
        channel = reestimate(data, decisions, /*first=*/0, symbols, link);
    }
    const bool refines = d_setup.refine > 0;
    const auto [singular, unconverged] =
        run_detector(channel, data, /*first=*/0, symbols, refines ? detection{ out.symbols } : out);
    if (refines && out.wants_statistics()) {
        cross_fit(data, decisions, link, out);
    }
    const bool any_unconverged = unconverged || channel.unconverged;
    return { std::move(channel), singular, any_unconverged, d_had_nonfinite_samples };
}

ofdm_detector::outcome ofdm_receiver::run_detector(const csi& channel, const observations& data,
                                                   int64_t first, int64_t count,
                                                   const detection& out)
{
    const int64_t period = d_setup.grid.period();
    return d_detector->run(channel, data.slice(first * period, count * period),
                           d_frame.carrier.ofdm.part(/*kept=*/0, d_setup.pilots + first, count),
                           out);
}

ofdm_receiver::soft_decisions ofdm_receiver::decide(const observations& data, const csi& channel)
{
    const int64_t symbols = data.rows / d_setup.grid.period();
    cmatrix soft(symbols * d_setup.grid.subcarriers, d_setup.users);
    std::vector<symbol_model> models;
    run_detector(channel, data, /*first=*/0, symbols, detection::with_models(soft.data(), models));
    cmatrix precisions = soft; // Of I in the real part, and of Q in the imaginary part.
    for (int64_t i = 0; i < soft.size(); ++i) {
        soft(i) = models[i].equalized(soft(i));
        precisions(i) = models[i].precisions();
    }
    const auto [means, variances] = d_setup.modulation->posterior(soft, precisions);
    return { means, variances.real() + variances.imag(), channel.reliability };
}

csi ofdm_receiver::reestimate(const observations& data, const soft_decisions& decisions,
                              int64_t first, int64_t count, const link_model& link)
{
    const int64_t subcarriers = d_setup.grid.subcarriers;
    const int64_t pilots = d_setup.pilots;
    known_subcarriers known{ subcarrier_matrix::from_rows(*d_frame.pilots, subcarriers, count) };
    cmatrix variances = cmatrix::Zero(subcarriers, d_setup.users);
    for (int64_t i = 0; i < count; ++i) {
        variances.real() += decisions.variances.middleRows((first + i) * subcarriers, subcarriers);
        d_modem.data_to_subcarriers(&decisions.means((first + i) * subcarriers, 0), known.x,
                                    pilots + i);
    }
    if (d_setup.grid.dft_spread) { // Each subcarrier then carries an equal part of every symbol.
        variances.rowwise() = variances.colwise().mean().eval();
    }
    known.variances = subcarrier_matrix::from_rows(variances, subcarriers);
    known.reliability = decisions.reliability;
    known.refines = true;
    known.rotate(d_frame.carrier.ofdm.part(pilots, pilots + first, count), d_modem);
    const int64_t period = d_setup.grid.period();
    observation_store response;
    response.append(d_context.response);
    response.append(data.slice(first * period, count * period));
    return d_estimator->estimate(response.view(), known, link);
}

// Cross-fitting with two folds. A decision that has served as a pilot pulls its own soft symbol
// towards itself, so its LLRs would be large even if it is wrong. Each half of the data therefore
// gets its LLRs from an estimate that uses the pilots and the other half.
void ofdm_receiver::cross_fit(const observations& data, const soft_decisions& decisions,
                              const link_model& link, const detection& out)
{
    const int64_t subcarriers = d_setup.grid.subcarriers;
    const int64_t total = decisions.means.rows() / subcarriers;
    cmatrix held_out_symbols(decisions.means.rows(), d_setup.users);
    for (int64_t half = total > 1 ? 0 : 1; half < 2; ++half) {
        const int64_t first = half * (total / 2);
        const int64_t count = (total + half) / 2;
        detection part = out.from(first * subcarriers, d_setup.users, *d_setup.modulation);
        part.decided = std::exchange(part.symbols, held_out_symbols.data());
        const csi channel = reestimate(data, decisions, half == 0 ? count : 0, total - count, link);
        run_detector(channel, data, first, count, part);
    }
}

} // namespace gr::onebitmimo::core
