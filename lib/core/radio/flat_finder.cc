// SPDX-License-Identifier: GPL-3.0-or-later
// Frame detection for a single carrier ("flat" fading), on the signs of the matched filter's
// output. A preamble's "score" is its differential correlation with those signs, at steps of half a
// symbol. At a peak, the users' carrier frequency offsets (CFOs) and the timing are refined, and an
// LMMSE equalizer is trained on the preamble to decode the header. The "lead" of a frame is its
// preamble and its header.
//
// Times are in samples, and sps is the samples per symbol. The tuned constants are empirical.
#include "core/radio/flat_finder.h"
#include "core/radio/flat_tracking_equalizer.h"
#include "core/radio/preamble_correlator.h"

namespace gr::onebitmimo::core {
namespace {

/// Fine timing: moves to the centroid of the correlation's energy |preamble^H y|^2. Its peak would
/// not do, since the signs of a clean signal are the same over half a symbol.
double refined_time(const matched_filter& filter, const cmatrix& preamble, double time)
{
    // In symbols: the span covers the correlation's main lobe.
    constexpr double half_span = 0.75;
    constexpr int64_t offsets_per_symbol = 4;
    constexpr int max_iterations = 4;
    constexpr double regularization = 1e-9; // Avoids 0 / 0.

    using offset_array = Eigen::Array<double, 7, 1>;
    const offset_array offsets = offset_array::LinSpaced(-half_span, half_span) * filter.sps();
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        // Offsets that are a whole symbol apart share the filter's output.
        offset_array energies;
        for (int64_t first = 0; first < offsets_per_symbol; ++first) {
            const cmatrix y =
                filter.symbols(time + offsets(first), filter.sps(), preamble.rows() + 1,
                               /*frequency=*/0, /*as_signs=*/true);
            for (int64_t i = first, row = 0; i < offsets.size(); i += offsets_per_symbol, ++row) {
                energies(i) = single_adjoint_product(preamble, y.middleRows(row, preamble.rows()))
                                  .squaredNorm();
            }
        }
        energies -= energies.minCoeff();
        const double shift = (energies * offsets).sum() / (energies.sum() + regularization);
        time += shift;
        if (std::abs(shift) < timing_tolerance * filter.sps()) {
            break;
        }
    }
    return time;
}

} // namespace

std::optional<frame_detection> detect_near(const matched_filter& filter, const air_format& format,
                                           double time, const frame_headers* previous)
{
    const cmatrix& preamble = format.preamble();
    const auto coarse = estimate_cfos(
        filter.symbols(time, filter.sps(), preamble.rows(), /*frequency=*/0, /*as_signs=*/true),
        preamble);
    time = refined_time(filter, rotated(preamble, coarse.frequencies), time);

    const cmatrix y = filter.symbols(time, filter.sps(), format.lead_symbols(), /*frequency=*/0,
                                     /*as_signs=*/true);
    const auto offsets = estimate_cfos(y, preamble);
    const auto equalized = equalized_frame::of(y, preamble, offsets.frequencies);
    // The floor, at an SINR of 13 dB, keeps one overfitted user from outweighing all others.
    constexpr double min_variance = 0.05;
    const Eigen::VectorXf weights = equalized.variances.max(min_variance).inverse().cast<float>();
    const fmatrix chips = format.descramble(equalized.soft.bottomRows(air_format::header_symbols) *
                                            weights.asDiagonal());
    if (const auto headers = frame_headers::decode(chips)) {
        return frame_detection{ time, offsets.weighted_mean(), chips, *headers };
    }
    // The signs of a single strong user turn in steps of 90 degrees, which misleads the CFO
    // estimate and rotates the header. It then still correlates with the one that is due.
    constexpr double min_correlation = 7; // In deviations of noise.
    if (previous != nullptr) {
        const frame_headers headers = previous->next(chips);
        if (headers.correlation(chips) > min_correlation) {
            return frame_detection{ time, offsets.weighted_mean(), chips, headers };
        }
    }
    return std::nullopt;
}

Eigen::ArrayXf preamble_scores(const matched_filter& filter, const air_format& format, double time,
                               int64_t symbols)
{
    const cmatrix& preamble = format.preamble();
    // The search uses a subset of the antennas. More find weaker frames, and cost time in
    // proportion.
    constexpr int64_t max_links = 256; // Antennas x users.
    constexpr int64_t min_antennas = 8;
    const int64_t used =
        std::min(filter.antennas(), std::max(min_antennas, max_links / preamble.cols()));
    Eigen::ArrayXf scores(2 * symbols);
    for (const int half : { 0, 1 }) {
        const cmatrix y =
            filter.symbols(time + half * filter.sps() / 2, filter.sps(),
                           symbols + preamble.rows() - 1, /*frequency=*/0, /*as_signs=*/true);
        scores(Eigen::seqN(half, symbols, 2)) = detection_metrics(
            y(Eigen::indexing::all, Eigen::seqN(0, used, filter.antennas() / used)), preamble);
    }
    return scores;
}

std::optional<frame_detection> detect_first(const matched_filter& filter, const air_format& format,
                                            double time, int64_t symbols)
{
    // More peaks find a frame behind false ones, and cost time on noise.
    constexpr int max_peaks = 3;
    constexpr int64_t peak_half_width = 2; // In half symbols.

    Eigen::ArrayXf scores = preamble_scores(filter, format, time, symbols);
    std::optional<frame_detection> first;
    for (int attempt = 0; attempt < max_peaks; ++attempt) {
        Eigen::Index best = 0;
        if (scores.maxCoeff(&best) < 0) {
            break;
        }
        const auto detection =
            detect_near(filter, format, time + static_cast<double>(best) * filter.sps() / 2);
        // A lower peak within a preamble's length is the same frame, with a worse timing.
        const double preamble = static_cast<double>(format.preamble().rows()) * filter.sps();
        if (detection && (!first || detection->time < first->time - preamble)) {
            first = detection;
        }
        scores(Eigen::seq(std::max<int64_t>(best - peak_half_width, 0),
                          std::min(best + peak_half_width, scores.size() - 1))) = -1;
    }
    return first;
}

} // namespace gr::onebitmimo::core
