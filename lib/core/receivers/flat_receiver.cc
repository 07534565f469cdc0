// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/receivers/flat_receiver.h"
#include "core/custom/flat_detector.h"
#include "core/custom/flat_estimator.h"
#include "core/numerics/checks.h"

#include <utility>

namespace gr::onebitmimo::core {
namespace {

/// Some rows of a frame.
struct selection {
    std::vector<int64_t> rows;
    observation_store y;

    template <typename Predicate>
    selection(const observations& all, Predicate is_chosen)
    {
        for (int64_t row = 0; row < all.rows; ++row) {
            if (is_chosen(row)) {
                rows.push_back(row);
                y.append(all.slice(row, 1));
            }
        }
    }

    cmatrix of(const Eigen::Ref<const cmatrix>& all) const
    {
        return all(rows, Eigen::seqN(0, all.cols()));
    }
};

} // namespace

flat_receiver::flat_receiver(const std::string& estimator_name, const std::string& detector_name,
                             int64_t refine, receiver_setup setup, int64_t data,
                             const constellation& modulation, const detail::custom_methods& own)
    : d_modulation(modulation),
      d_refine(checked_count("refine", refine, 0, 100)),
      d_needs_all_data(static_cast<bool>(own.detector.call)),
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
        d_detector = make_custom_detector(own.detector, modulation, d_context);
    } else {
        d_detector = make_detector(detector_name,
                                   { setup.antennas, setup.users, &modulation, setup.link.adc });
    }
    if (perfect) {
        require(refine == 0, "refine=", refine,
                " has nothing to improve with estimator=perfect: use refine=0 or a real estimator");
        return;
    }
    d_uses_likelihood =
        !own.estimator.call && checked_estimator(estimator_name, {}).is(method::signs_only);
    setup.max_rows = setup.pilots + (refine > 0 ? data : 0);
    d_estimator = own.estimator.call ? make_custom_estimator(own.estimator, setup, d_context.frame)
                                     : make_estimator(estimator_name, setup);
}

void flat_receiver::begin_with(const shared_symbols& x, const link_model& link)
{
    if (d_direct) {
        d_direct->begin(x);
    } else if (d_estimator) {
        d_estimator->begin(x, link);
    }
}

void flat_receiver::begin(const knowledge& given)
{
    d_context.frame = given.frame;
    begin_with(given.carrier.rotated(given.pilots), given.link);
}

void flat_receiver::add_pilots(const observations& y)
{
    if (d_direct) {
        d_direct->add(y);
    } else if (d_estimator) {
        d_estimator->add(y);
    }
}

flat_receiver::outcome flat_receiver::prepare(std::optional<csi> truth, bool with_statistics)
{
    if (d_direct) {
        return { std::nullopt, d_direct->finish() };
    }
    csi channel = truth ? std::move(*truth) : d_estimator->finish();
    const bool regular = d_detector->prepare(channel, with_statistics) && !channel.singular;
    const bool unconverged = channel.unconverged;
    return { std::move(channel), regular, unconverged };
}

bool flat_receiver::detect(const observations& data, const std::optional<csi>& channel,
                           const detection& out)
{
    if (d_direct) {
        d_direct->detect(data, out);
        return false;
    }
    if (out.phasors == nullptr || d_detector->derotates()) {
        d_detector->detect(data, out);
        return d_detector->unconverged();
    }
    // In stretches over which no user turns by more than a small part of a decision region.
    const int64_t users = channel->h.cols();
    const cview phasors(out.phasors, data.rows, users);
    const float max_change = 0.04f / static_cast<float>(d_modulation.order());
    bool unconverged = false;
    for (int64_t first = 0, end = 0; first < data.rows; first = end) {
        for (end = first + 1;
             end < data.rows &&
             (phasors.row(end) - phasors.row(first)).cwiseAbs2().maxCoeff() < max_change;) {
            ++end;
        }
        const auto turn = phasors.row((first + end) / 2).asDiagonal();
        csi rotated = *channel;
        rotated.h = channel->h * turn;
        for (cmatrix* covariance : { &rotated.error_covariance, &rotated.posterior_covariance }) {
            if (covariance->size() > 0) {
                *covariance = turn.inverse() * *covariance * turn;
            }
        }
        d_detector->prepare(rotated, out.wants_statistics());
        d_detector->detect(data.slice(first, end - first), out.from(first, users, d_modulation));
        unconverged |= d_detector->unconverged();
    }
    return unconverged;
}

flat_receiver::outcome flat_receiver::receive(const observations& y, const knowledge& given,
                                              detection out)
{
    const shared_symbols& pilots = given.pilots;
    const observations data = y.slice(pilots->rows(), y.rows);
    const cmatrix phasors = given.carrier.phasors(pilots->rows(), data.rows);
    out.phasors = phasors.size() > 0 ? phasors.data() : nullptr;
    d_context = { given.frame, given.carrier.rotated(pilots), y.slice(0, pilots->rows()),
                  given.link.channel_power };
    if (needs_true_channel()) {
        outcome result = prepare(given.truth, out.wants_statistics());
        result.unconverged = detect(data, result.channel, out);
        return result;
    }
    shared_symbols known = pilots;
    for (int64_t pass = 0;; ++pass) {
        detection target =
            d_refine == 0 ? out : detection{ out.symbols, nullptr, nullptr, out.phasors };
        target.has_earlier_symbols = pass > 0;
        link_model link = given.link;
        link.provisional = target.provisional = pass < d_refine;
        begin_with(given.carrier.rotated(known), link);
        add_pilots(y.slice(0, known->rows()));
        outcome result = prepare({}, target.wants_statistics());
        result.unconverged |= detect(data, result.channel, target);
        if (pass == d_refine) {
            if (pass > 0 && out.llrs != nullptr) {
                cross_fit(y, given.carrier.rotated(known), given, out);
            }
            return result;
        }
        cmatrix extended(y.rows, pilots->cols());
        extended.topRows(pilots->rows()) = *pilots;
        extended.bottomRows(data.rows) =
            d_modulation.nearest_points(cview(out.symbols, data.rows, pilots->cols()));
        known = std::make_shared<const cmatrix>(std::move(extended));
    }
}

// A decision that has served as a pilot draws its own soft symbol towards it, and would look sure
// even if it is wrong. So the rows are dealt out to folds, and each fold is detected with an
// estimate from the pilots and the other folds. Each such estimate covers the whole time of the
// frame.
void flat_receiver::cross_fit(const observations& y, const shared_symbols& known,
                              const knowledge& given, detection out)
{
    // Each estimate then has 4/5 of the decisions. With 1/2, a code loses more words at low SNR.
    constexpr int64_t max_folds = 5;
    const int64_t pilots = given.pilots->rows();
    const int64_t users = known->cols();
    const observations data = y.slice(pilots, y.rows);
    const int64_t folds = std::min(max_folds, data.rows);
    Eigen::Map<fmatrix> llrs(out.llrs, data.rows, users * d_modulation.bits());
    link_model link = given.link;
    link.provisional = true;
    // The exact likelihood takes each sign at its word, so the channel's ageing and wrong decisions
    // must count as noise. Otherwise the estimate bends to fit them, and misleads on other rows.
    if (d_uses_likelihood && pilots > users && !std::isnan(link.noise_variance)) {
        link.noise_variance = NAN;
        link.noise_variance = std::fmax(given.link.noise_variance,
                                        d_estimator->estimate(y, known, link).noise_variance);
    }
    cmatrix soft(data.rows, users);
    std::vector<symbol_model> models;
    for (int64_t fold = 0; fold < folds; ++fold) {
        const auto is_held_out = [&](int64_t row) { return row >= 0 && row % folds == fold; };
        const selection training(y, [&](int64_t row) { return !is_held_out(row - pilots); });
        begin_with(std::make_shared<const cmatrix>(training.of(*known)), link);
        add_pilots(training.y.view());

        const selection tested(data,
                               [&](int64_t row) { return d_needs_all_data || is_held_out(row); });
        const auto count = static_cast<int64_t>(tested.rows.size());
        const cmatrix phasors =
            out.phasors != nullptr ? tested.of(cview(out.phasors, data.rows, users)) : cmatrix();
        cmatrix part(count, users);
        fmatrix part_llrs(count, llrs.cols());
        std::vector<symbol_model> part_models;
        detection target{ part.data(), nullptr, part_llrs.data(),
                          out.phasors != nullptr ? phasors.data() : nullptr };
        target.unfitted = &part_models;
        detect(tested.y.view(), prepare({}, true).channel, target);

        // A detector that has LLRs of its own leaves no models.
        models.resize(part_models.empty() ? 0 : soft.size());
        for (int64_t i = 0; i < count; ++i) {
            if (const int64_t row = tested.rows[i]; is_held_out(row) && models.empty()) {
                llrs.row(row) = part_llrs.row(i);
            } else if (is_held_out(row)) {
                soft.row(row) = part.row(i);
                std::copy_n(&part_models[i * users], users, &models[row * users]);
            }
        }
    }
    out.decided = std::exchange(out.symbols, soft.data());
    out.fit_statistics(models, users, d_modulation);
}

} // namespace gr::onebitmimo::core
