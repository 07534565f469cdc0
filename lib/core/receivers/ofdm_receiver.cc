// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receivers/ofdm_receiver.h"
#include "core/flat/estimator.h"
#include "core/numerics/checks.h"
#include "core/ofdm/factories.h"

#include <utility>

namespace gr::onebitmimo::core {

ofdm_receiver::ofdm_receiver(const std::string& estimator_name, const std::string& detector_name,
                             int64_t refine, const frame_contents& format, int64_t antennas,
                             const link_model& link, const detail::custom_methods& own)
    : d_format(format),
      d_setup(ofdm_setup_of(format, antennas)),
      d_refine(checked_count("refine", refine, 0, 100)),
      d_modem(d_setup.grid),
      d_detector(own.detector.call ? make_ofdm_custom_detector(own.detector, d_setup, d_context)
                                   : make_ofdm_detector(detector_name, d_setup, link.adc))
{
    const int64_t pilots = format.pilots / d_setup.grid.subcarriers;
    if (own.detector.call) {
        require_memory("the samples that your detector gets",
                       { format.items_of(format.data), antennas, sizeof(cfloat) });
    }
    if (own.estimator.call) {
        d_estimator = make_ofdm_custom_estimator(own.estimator, d_setup, pilots, link, d_context);
    } else if (!is_perfect(estimator_name)) {
        d_estimator = make_ofdm_estimator(estimator_name, d_setup, pilots, link);
    }
    require(refine == 0 || d_estimator, "refine=", refine,
            " has nothing to improve with estimator=perfect: use refine=0 or a real estimator");
    if (own.estimator.call || checked_estimator(estimator_name, {}).is(method::signs_only)) {
        require_memory("the samples that the channel is estimated from",
                       { format.items_of(format.pilots + (refine > 0 ? format.data : 0)),
                         antennas + subcarrier_fft::group - 1, 2 * sizeof(cfloat) });
    }
}

ofdm_receiver::decisions ofdm_receiver::decide(const observations& data, const csi& channel)
{
    cmatrix soft(data.rows / d_setup.grid.period() * d_setup.grid.subcarriers, d_setup.users);
    std::vector<symbol_model> models;
    d_detector->run(channel, data, { soft.data() }, &models);
    cmatrix precisions = soft;
    for (int64_t i = 0; i < soft.size(); ++i) {
        soft(i) /= models[i].gain;
        precisions(i) = { 1 / models[i].variance_i, 1 / models[i].variance_q };
    }
    const auto [means, variances] = d_format.modulation.posterior(soft, precisions);
    return { means, variances.real() + variances.imag(), channel.reliability };
}

csi ofdm_receiver::reestimate(const observations& y, const decisions& data, int64_t first,
                              int64_t count, const link_model& link)
{
    const int64_t subcarriers = d_setup.grid.subcarriers;
    const int64_t pilots = d_format.pilots / subcarriers;
    known_subcarriers known{ subcarrier_matrix::of_rows(*d_format.pilot_symbols(d_context.frame),
                                                        subcarriers, count) };
    cmatrix variances = cmatrix::Zero(subcarriers, d_setup.users);
    for (int64_t i = 0; i < count; ++i) {
        variances.real() += data.variances.middleRows((first + i) * subcarriers, subcarriers);
        d_modem.data_to_subcarriers(&data.means((first + i) * subcarriers, 0), known.x, pilots + i);
    }
    if (d_setup.grid.spread) { // Each subcarrier then carries an equal part of every symbol.
        variances.rowwise() = variances.colwise().mean().eval();
    }
    known.variances = subcarrier_matrix::of_rows(variances, subcarriers);
    known.reliability = data.reliability;
    known.refines = true;
    known.rotate(d_carrier.part(pilots, pilots + first, count), d_modem);
    const int64_t period = d_setup.grid.period();
    observation_store seen;
    seen.append(d_context.response);
    seen.append(y.slice((pilots + first) * period, count * period));
    return d_estimator->estimate(seen.view(), known, link);
}

/// A decision that has served as a pilot draws its own soft symbol towards it, and would look sure
/// even if it is wrong. So each half of the data gets its LLRs from an estimate without it.
void ofdm_receiver::cross_fit(const observations& y, const decisions& data, const link_model& link,
                              const detection& out)
{
    const int64_t subcarriers = d_setup.grid.subcarriers;
    const int64_t total = data.means.rows() / subcarriers;
    cmatrix unused(data.means.rows(), d_setup.users);
    for (int64_t half = total > 1 ? 0 : 1; half < 2; ++half) {
        const int64_t first = half * (total / 2);
        const int64_t count = (total + half) / 2;
        detection part = out.from(first * subcarriers, d_setup.users, d_format.modulation);
        part.decided = std::exchange(part.symbols, unused.data());
        const csi channel = reestimate(y, data, half == 0 ? count : 0, total - count, link);
        d_detector->set_sync_state(d_carrier.part(0, d_format.pilots / subcarriers + first, count));
        d_detector->run(channel,
                        y.slice(d_format.items_of(d_format.pilots + first * subcarriers),
                                d_format.items_of(count * subcarriers)),
                        part);
    }
}

ofdm_detector::outcome ofdm_receiver::receive(const observations& y, uint64_t frame,
                                              const link_model& link, ofdm_sync_state carrier,
                                              csi& channel, detection out)
{
    const int64_t pilot_items = d_format.items_of(d_format.pilots);
    const observations data = y.slice(pilot_items, y.rows);
    d_context = { frame, d_format.pilot_symbols(frame), y.slice(0, pilot_items),
                  link.channel_power };
    const int64_t pilots = d_format.pilots / d_setup.grid.subcarriers;
    d_carrier = std::move(carrier);
    d_detector->set_sync_state(d_carrier.part(0, pilots, data.rows / d_setup.grid.period()));
    if (needs_true_channel()) {
        return d_detector->run(channel, data, out);
    }
    known_subcarriers known{ subcarrier_matrix::of_rows(*d_context.pilots,
                                                        d_setup.grid.subcarriers) };
    if (!d_carrier.empty()) {
        known.rotate(d_carrier.part(pilots, 0, 0), d_modem);
        d_context.pilots = std::make_shared<cmatrix>(known.x.to_rows());
    }
    channel = d_estimator->estimate(d_context.response, known, link);
    link_model with_noise = link; // Wrong decisions would pass for noise.
    with_noise.noise_variance = channel.noise_variance;
    decisions decided;
    for (int64_t pass = 0; pass < d_refine; ++pass) {
        decided = decide(data, channel);
        channel = reestimate(y, decided, 0, data.rows / d_setup.grid.period(), with_noise);
    }
    ofdm_detector::outcome result =
        d_detector->run(channel, data, d_refine > 0 ? detection{ out.symbols } : out);
    if (d_refine > 0 && out.wants_statistics()) {
        cross_fit(y, decided, with_noise, out);
    }
    result.unconverged |= channel.unconverged;
    return result;
}

} // namespace gr::onebitmimo::core
