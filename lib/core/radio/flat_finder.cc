// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/flat_finder.h"
#include "core/radio/flat_tracking_equalizer.h"
#include "core/radio/preamble_correlator.h"

namespace gr::onebitmimo::core {
namespace {

constexpr int tries = 3;
constexpr int64_t max_searched_links = 256; ///< Antennas x users. More only cost time.

/// Moves to the centre of the match with the preamble. Its peak would not do: with a clean
/// signal, signs are the same over half a symbol.
double refined_time(const matched_filter& input, const zmatrix& preamble, double time)
{
    using offset_array = Eigen::Array<double, 7, 1>;
    const offset_array offsets = offset_array::LinSpaced(-0.75, 0.75) * input.sps();
    for (int step = 0; step < 4; ++step) {
        offset_array matches = offsets.unaryExpr([&](double offset) {
            const cmatrix y = input.symbols(time + offset, input.sps(), preamble.rows(), 0, true);
            return adjoint_product(preamble, to_double(y)).squaredNorm();
        });
        matches -= matches.minCoeff();
        const double shift = (matches * offsets).sum() / (matches.sum() + 1e-9);
        time += shift;
        if (std::abs(shift) < 0.1 * input.sps()) {
            break;
        }
    }
    return time;
}

} // namespace

std::optional<frame_detection> detect_near(const matched_filter& input, const air_format& format,
                                           double time)
{
    const cmatrix& preamble = format.preamble();
    const auto coarse =
        estimate_cfos(input.symbols(time, input.sps(), preamble.rows(), 0, true), preamble);
    time = refined_time(input, to_double(rotated(preamble, coarse.frequencies)), time);

    const cmatrix y = input.symbols(time, input.sps(), format.lead_symbols(), 0, true);
    const auto offsets = estimate_cfos(y, preamble);
    const auto equalized = equalized_frame::of(y, preamble, offsets.frequencies);
    const Eigen::VectorXf weights = equalized.variances.max(0.05).inverse().cast<float>();
    if (const auto header = format.decode(equalized.soft.bottomRows(air_format::header_symbols) *
                                          weights.asDiagonal())) {
        return frame_detection{ time, offsets.weighted_mean(), *header };
    }
    return std::nullopt;
}

Eigen::ArrayXf preamble_scores(const matched_filter& input, const air_format& format, double time,
                               int64_t symbols)
{
    const cmatrix& preamble = format.preamble();
    const int64_t used =
        std::min(input.antennas(), std::max<int64_t>(8, max_searched_links / preamble.cols()));
    Eigen::ArrayXf scores(2 * symbols);
    for (const int half : { 0, 1 }) {
        const cmatrix y = input.symbols(time + half * input.sps() / 2, input.sps(),
                                        symbols + preamble.rows() - 1, 0, true);
        scores(Eigen::seqN(half, symbols, 2)) = match_scores(
            y(Eigen::indexing::all, Eigen::seqN(0, used, input.antennas() / used)), preamble);
    }
    return scores;
}

std::optional<frame_detection> detect_first(const matched_filter& input, const air_format& format,
                                            double time, int64_t symbols)
{
    Eigen::ArrayXf scores = preamble_scores(input, format, time, symbols);
    std::optional<frame_detection> first;
    for (int attempt = 0; attempt < tries; ++attempt) {
        Eigen::Index best = 0;
        if (scores.maxCoeff(&best) < 0) {
            break;
        }
        const auto detection =
            detect_near(input, format, time + static_cast<double>(best) * input.sps() / 2);
        if (detection && (!first || detection->time < first->time)) {
            first = detection;
        }
        scores(Eigen::seq(std::max<int64_t>(best - 2, 0), std::min(best + 2, scores.size() - 1))) =
            -1;
    }
    return first;
}

} // namespace gr::onebitmimo::core
