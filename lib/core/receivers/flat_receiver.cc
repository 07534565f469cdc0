// SPDX-License-Identifier: GPL-3.0-or-later
// Channel estimation, detection and decision-directed re-estimation on a single carrier.
//
// "Training" passes known symbols x and their received samples to the estimator, or to the direct
// filter, which is fitted to them without a channel estimate. d_context.response holds the received
// pilots. A phasor is exp(j phase) of a user's carrier at one row (channel use). declared()
// takes the signs of the samples if the ADC is declared as 1-bit. `provisional` marks an
// intermediate pass.
#include "core/receivers/flat_receiver.h"
#include "core/custom/flat_detector.h"
#include "core/custom/flat_estimator.h"
#include "core/flat/mixed_estimator.h"
#include "core/receivers/method_lookup.h"

#include <utility>

namespace gr::onebitmimo::core {
namespace {

/// The rows of a matrix of observations that pass a test.
struct row_selection {
    std::vector<int64_t> rows;
    observation_store y;

    template <typename Predicate>
    row_selection(const observations& all, Predicate is_chosen)
    {
        for (int64_t row = 0; row < all.rows; ++row) {
            if (is_chosen(row)) {
                rows.push_back(row);
                y.append(all.slice(row, 1));
            }
        }
    }

    /// The same rows of another matrix.
    cmatrix of(const Eigen::Ref<const cmatrix>& all) const
    {
        return all(rows, Eigen::seqN(0, all.cols()));
    }
};

} // namespace

flat_receiver::flat_receiver(const receiver_setup& setup, const receiver_methods& methods)
    : d_setup(setup), d_has_custom_detector(static_cast<bool>(methods.custom.detector.call))
{
    if (d_has_custom_detector) {
        d_detector = make_flat_custom_detector(methods.custom.detector, setup, d_context);
        d_accepts_pieces = false;
    } else if (methods.detector) {
        const detector_entry& entry = checked_detector(*methods.detector, setup);
        d_detector = entry.make_flat(setup_for(entry, setup));
        d_accepts_pieces = setup.refine == 0 &&
                           (!d_detector || (entry.is(method::linear) && d_detector->derotates()));
        if (!d_detector) {
            d_direct.emplace(setup.antennas, setup.pilots, *setup.modulation);
            return;
        }
    }
    if (methods.custom.estimator.call) {
        d_estimator = make_flat_custom_estimator(methods.custom.estimator, setup, d_context);
    } else {
        const estimator_entry& entry = checked_estimator(methods.estimator, setup);
        d_estimator = entry.is(method::without_estimate) || entry.is(method::joins_antennas)
                          ? entry.make_flat(setup_for(entry, setup))
                          : for_each_adc(entry.make_flat, setup_for(entry, setup));
        d_uses_likelihood = entry.is(method::exact_likelihood);
    }
}

void flat_receiver::begin(frame_state frame)
{
    d_frame = std::move(frame);
    const phase_track& phases = d_frame.carrier.single_carrier;
    d_context = { d_frame.number, d_frame.pilots ? phases.rotated(d_frame.pilots) : nullptr,
                  /*response=*/{ nullptr, /*rows=*/0, d_setup.antennas, d_setup.packed },
                  d_frame.link.channel_power };
    if (d_detector || d_direct) {
        d_phasors = phases.phasors(d_setup.pilots, d_setup.data);
    }
    d_rows_detected = 0;
    if (d_accepts_pieces) {
        begin_training(d_context.pilots, d_frame.link);
    }
}

void flat_receiver::add_pilots(const observations& y)
{
    const observations declared = d_frame.link.declared(y, d_pilot_signs);
    if (d_accepts_pieces) {
        train(declared);
    } else {
        d_context.response = declared;
    }
}

frame_outcome flat_receiver::estimate()
{
    frame_outcome result{ d_estimator->finish() };
    result.singular = result.channel.singular;
    result.unconverged = result.channel.unconverged;
    return result;
}

frame_outcome flat_receiver::detect(const observations& data, const detection& out)
{
    const observations declared = d_frame.link.declared(data, d_data_signs);
    const int64_t first = std::exchange(d_rows_detected, d_rows_detected + data.rows);
    detection target = out;
    target.phasors = d_phasors.size() > 0 ? &d_phasors(first, 0) : nullptr;
    if (!d_accepts_pieces && !needs_channel()) {
        return detect_frame(declared, target);
    }
    frame_outcome result = first == 0 ? prepare(out.wants_statistics()) : frame_outcome{};
    result.unconverged |= run_detector(declared, result.channel, target);
    return result;
}

void flat_receiver::begin_training(const shared_symbols& x, const link_model& link)
{
    if (d_direct) {
        d_direct->begin(x);
    } else if (d_estimator) {
        d_estimator->begin(x, link);
    }
}

void flat_receiver::train(const observations& y)
{
    if (d_direct) {
        d_direct->add(y);
    } else if (d_estimator) {
        d_estimator->add(y);
    }
}

frame_outcome flat_receiver::prepare(bool with_statistics)
{
    if (d_direct) {
        return { /*channel=*/{}, /*singular=*/!d_direct->finish() };
    }
    frame_outcome result = d_estimator ? estimate() : frame_outcome{ std::move(d_given_channel) };
    result.singular |= !d_detector->prepare(result.channel, with_statistics);
    return result;
}

bool flat_receiver::run_detector(const observations& data, const csi& channel, const detection& out)
{
    if (d_direct) {
        d_direct->detect(data, out);
        return false;
    }
    if (out.phasors == nullptr || d_detector->derotates()) {
        d_detector->detect(data, out);
        return d_detector->unconverged();
    }
    // The channel is rotated instead, anew for each span of rows in which the phases are nearly
    // constant. A phasor may move by 0.2 / sqrt(points), a small part of a decision region. A
    // smaller limit would prepare the detector more often.
    constexpr float max_squared_change = 0.04f;
    const float limit = max_squared_change / static_cast<float>(d_setup.modulation->order());
    const cview phasors(out.phasors, data.rows, d_setup.users);
    bool unconverged = false;
    for (int64_t first = 0, end = 0; first < data.rows; first = end) {
        for (end = first + 1;
             end < data.rows &&
             (phasors.row(end) - phasors.row(first)).cwiseAbs2().maxCoeff() < limit;) {
            ++end;
        }
        const auto rotation = phasors.row((first + end) / 2).asDiagonal();
        csi rotated = channel;
        rotated.h = channel.h * rotation;
        for (cmatrix* covariance : { &rotated.error_covariance, &rotated.posterior_covariance }) {
            if (covariance->size() > 0) {
                *covariance = rotation.inverse() * *covariance * rotation;
            }
        }
        d_detector->prepare(rotated, out.wants_statistics());
        d_detector->detect(data.slice(first, end - first),
                           out.from(first, d_setup.users, *d_setup.modulation));
        unconverged |= d_detector->unconverged();
    }
    return unconverged;
}

frame_outcome flat_receiver::detect_frame(const observations& data, const detection& out)
{
    shared_symbols known = d_context.pilots;
    for (int64_t pass = 0;; ++pass) {
        detection target = d_setup.refine == 0 ? out
                                               : detection{ out.symbols, /*variances=*/nullptr,
                                                            /*llrs=*/nullptr, out.phasors };
        target.has_previous_symbols = pass > 0;
        link_model link = d_frame.link;
        link.provisional = target.provisional = pass < d_setup.refine;
        begin_training(known, link);
        train(d_context.response);
        if (pass > 0) {
            train(data);
        }
        frame_outcome result = prepare(target.wants_statistics());
        result.unconverged |= run_detector(data, result.channel, target);
        if (pass == d_setup.refine) {
            if (pass > 0 && out.llrs != nullptr) {
                cross_fit(data, known, out);
            }
            return result;
        }
        auto extended = std::make_shared<cmatrix>(d_setup.pilots + data.rows, d_setup.users);
        extended->topRows(d_setup.pilots) = *d_frame.pilots;
        extended->bottomRows(data.rows) =
            d_setup.modulation->nearest_points(cview(out.symbols, data.rows, d_setup.users));
        known = d_frame.carrier.single_carrier.rotated(std::move(extended));
    }
}

// Cross-fitting. A decision that has served as a pilot pulls its own soft symbol towards itself, so
// its LLRs would be large even if it is wrong. Row t therefore belongs to fold t mod `folds`, and
// each fold is detected with an estimate from the pilots and the other folds. Interleaved folds let
// each such estimate cover the whole time of the frame.
void flat_receiver::cross_fit(const observations& data, const shared_symbols& known, detection out)
{
    // Each estimate then has 4/5 of the decisions. With 1/2, a code loses more words at low SNR,
    // and each further fold costs one more estimate.
    constexpr int64_t max_folds = 5;
    const int64_t pilots = d_setup.pilots;
    const int64_t users = d_setup.users;
    const int64_t folds = std::min(max_folds, data.rows);
    observation_store frame;
    frame.append(d_context.response);
    frame.append(data);
    Eigen::Map<fmatrix> llrs(out.llrs, data.rows, users * d_setup.modulation->bits());
    link_model link = d_frame.link;
    link.provisional = true;
    // The exact likelihood has no term for the channel's ageing or for wrong decisions, so both
    // must count as noise. Otherwise the estimate overfits the training rows. The noise variance is
    // therefore fitted, and kept at least as large as the given one.
    if (d_uses_likelihood && d_setup.can_estimate_noise() && !std::isnan(link.noise_variance)) {
        link.noise_variance = NAN; // Makes the estimator fit it.
        link.noise_variance =
            std::fmax(d_frame.link.noise_variance,
                      d_estimator->estimate(frame.view(), known, link).noise_variance);
    }
    cmatrix soft(data.rows, users);
    std::vector<symbol_model> models;
    for (int64_t fold = 0; fold < folds; ++fold) {
        const auto is_held_out = [&](int64_t row) { return row >= 0 && row % folds == fold; };
        const row_selection training(frame.view(),
                                     [&](int64_t row) { return !is_held_out(row - pilots); });
        begin_training(std::make_shared<const cmatrix>(training.of(*known)), link);
        train(training.y.view());

        // A custom detector always gets all of a frame's data.
        const row_selection tested(
            data, [&](int64_t row) { return d_has_custom_detector || is_held_out(row); });
        const auto count = static_cast<int64_t>(tested.rows.size());
        const cmatrix phasors =
            out.phasors != nullptr ? tested.of(cview(out.phasors, data.rows, users)) : cmatrix();
        cmatrix part(count, users);
        fmatrix part_llrs(count, llrs.cols());
        std::vector<symbol_model> part_models;
        detection target = detection::with_models(part.data(), part_models);
        target.llrs = part_llrs.data();
        target.phasors = out.phasors != nullptr ? phasors.data() : nullptr;
        run_detector(tested.y.view(), prepare(/*with_statistics=*/true).channel, target);

        // A detector that computes LLRs directly, such as ml, leaves no models.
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
    out.fit_statistics(models, users, *d_setup.modulation);
}

} // namespace gr::onebitmimo::core
