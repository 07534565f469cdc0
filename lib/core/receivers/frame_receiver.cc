// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receivers/frame_receiver.h"
#include "core/detectors/own_detector.h"
#include "core/estimators/own_estimator.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {

frame_receiver::frame_receiver(const std::string& estimator_name, const std::string& detector_name,
                               int64_t refine, estimator_setup setup, int64_t data,
                               const constellation& modulation, const detail::own_methods& own)
    : d_modulation(modulation),
      d_refine(checked_count("refine", refine, 0, 100)),
      d_streams(refine == 0 && !own.detector.call &&
                (detector_named(detector_name).is(method::linear) ||
                 detector_named(detector_name).is(method::without_estimate)))
{
    if (!d_streams) {
        require_memory(
            "a whole frame (pilots + data)",
            { setup.pilots + data, item_bytes(setup.antennas, setup.packed) + 64 * setup.users });
    }
    const bool perfect = !own.estimator.call && is_perfect(estimator_name);
    if (!own.detector.call && detector_named(detector_name).is(method::without_estimate)) {
        d_direct.emplace(setup.antennas, setup.pilots, modulation);
        return;
    }
    if (own.detector.call) {
        require_memory("the samples that your detector gets",
                       { data, setup.antennas, sizeof(cfloat) });
        d_detector = make_own_detector(own.detector, modulation, d_context);
    } else {
        d_detector = make_detector(
            detector_name, { setup.antennas, setup.users, &modulation, setup.link.adc_bits });
    }
    if (perfect) {
        require(refine == 0, "refine=", refine,
                " has nothing to improve with estimator=perfect: use refine=0 or a real estimator");
        return;
    }
    setup.most_rows = setup.pilots + (refine > 0 ? data : 0);
    d_estimator = own.estimator.call ? make_own_estimator(own.estimator, setup, d_context.frame)
                                     : make_estimator(estimator_name, setup);
}

void frame_receiver::begin_with(const shared_symbols& x, const link_model& link)
{
    if (d_direct) {
        d_direct->begin(x);
    } else if (d_estimator) {
        d_estimator->begin(x, link);
    }
}

void frame_receiver::begin(const knowledge& given)
{
    d_context.frame = given.frame;
    begin_with(given.carrier.turned(given.pilots), given.link);
}

void frame_receiver::add_pilots(const observations& y)
{
    if (d_direct) {
        d_direct->add(y);
    } else if (d_estimator) {
        d_estimator->add(y);
    }
}

frame_receiver::outcome frame_receiver::prepare(std::optional<csi> truth, bool with_statistics)
{
    if (d_direct) {
        return { std::nullopt, d_direct->finish(with_statistics) };
    }
    csi channel = truth ? std::move(*truth) : d_estimator->finish();
    const bool regular = d_detector->prepare(channel, with_statistics) && !channel.singular;
    const bool unsettled = channel.unsettled;
    return { std::move(channel), regular, unsettled };
}

void frame_receiver::detect_piece(const observations& y, const detection& out)
{
    detect(y, std::nullopt, out);
}

bool frame_receiver::detect(const observations& data, const std::optional<csi>& channel,
                            const detection& out)
{
    if (d_direct) {
        d_direct->detect(data, out);
        return false;
    }
    if (out.turns == nullptr || d_detector->follows_turns()) {
        d_detector->detect(data, out);
        return d_detector->unsettled();
    }
    // In stretches over which no user turns by more than a small part of a decision region.
    const int64_t users = channel->h.cols();
    const cview turns(out.turns, data.rows, users);
    const float most_change = 0.04f / static_cast<float>(d_modulation.order());
    bool unsettled = false;
    for (int64_t first = 0, end = 0; first < data.rows; first = end) {
        for (end = first + 1;
             end < data.rows &&
             (turns.row(end) - turns.row(first)).cwiseAbs2().maxCoeff() < most_change;) {
            ++end;
        }
        const auto turn = turns.row((first + end) / 2).asDiagonal();
        csi turned = *channel;
        turned.h = channel->h * turn;
        for (cmatrix* covariance : { &turned.error_covariance, &turned.posterior_covariance }) {
            if (covariance->size() > 0) {
                *covariance = turn.inverse() * *covariance * turn;
            }
        }
        d_detector->prepare(turned, out.wants_statistics());
        d_detector->detect(data.slice(first, end - first), out.from(first, users, d_modulation));
        unsettled |= d_detector->unsettled();
    }
    return unsettled;
}

frame_receiver::outcome frame_receiver::receive(const observations& y, const knowledge& given,
                                                detection out)
{
    const shared_symbols& pilots = given.pilots;
    const observations data = y.slice(pilots->rows(), y.rows);
    const cmatrix turns = given.carrier.turns(pilots->rows(), data.rows);
    out.turns = turns.size() > 0 ? turns.data() : nullptr;
    d_context = { given.frame, given.carrier.turned(pilots), y.slice(0, pilots->rows()),
                  given.link.channel_power };
    if (needs_true_channel()) {
        outcome result = prepare(given.truth, out.wants_statistics());
        result.unsettled = detect(data, result.channel, out);
        return result;
    }
    shared_symbols known = pilots;
    for (int64_t pass = 0;; ++pass) {
        detection target =
            d_refine == 0 ? out : detection{ out.symbols, nullptr, nullptr, out.turns };
        target.has_earlier_symbols = pass > 0;
        link_model link = given.link;
        link.provisional = target.provisional = pass < d_refine;
        begin_with(given.carrier.turned(known), link);
        add_pilots(y.slice(0, known->rows()));
        outcome result = prepare({}, target.wants_statistics());
        result.unsettled |= detect(data, result.channel, target);
        if (pass == d_refine && !getenv("T_FINAL")) {
            if (pass > 0 && out.wants_statistics()) {
                cross_fit(y, *given.carrier.turned(known), given, out);
            }
            return result;
        }
        const int64_t count = data.rows * pilots->cols();
        std::vector<uint8_t> labels(count);
        d_modulation.decide(out.symbols, count, labels.data());
        cmatrix extended(y.rows, pilots->cols());
        extended.topRows(pilots->rows()) = *pilots;
        d_modulation.map(labels.data(), count, extended.data() + pilots->size());
        known = std::make_shared<const cmatrix>(std::move(extended));
        if (pass == d_refine) {
            if (pass > 0 && out.wants_statistics()) {
                cross_fit(y, *given.carrier.turned(known), given, out);
            }
            return result;
        }
    }
}

// A decision that has served as a pilot draws its own soft symbol towards it, and would look sure
// even if it is wrong. So the even rows get their statistics from an estimate with the odd rows'
// decisions, and the other way round. Both estimates then cover the whole time of the frame.
void frame_receiver::cross_fit(const observations& y, const cmatrix& known, const knowledge& given,
                               detection out)
{
    const int64_t pilots = given.pilots->rows();
    const observations data = y.slice(pilots, y.rows);
    cmatrix soft(data.rows, known.cols());
    out.symbols = soft.data();
    for (int64_t fold = 0; fold < 2; ++fold) {
        out.fold = fold;
        std::vector<int64_t> rows;
        observation_store response;
        for (int64_t row = 0; row < y.rows; ++row) {
            if (row < pilots || !out.is_in_fold(row - pilots)) {
                rows.push_back(row);
                response.append(y.slice(row, 1));
            }
        }
        begin_with(std::make_shared<const cmatrix>(known(rows, Eigen::seqN(0, known.cols()))),
                   given.link);
        add_pilots(response.view());
        detect(data, prepare({}, true).channel, out);
    }
}

} // namespace gr::onebitmimo::core
