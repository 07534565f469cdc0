// SPDX-License-Identifier: GPL-3.0-or-later
// A score test for a timing error that grows through an OFDM frame, as it does when lost samples
// were mistaken for a sampling frequency offset (SFO). An error of tau samples multiplies a
// subcarrier by exp(j tau u). With the soft symbols z (`received`), their precisions p, and the
// sent symbols or their posterior means x (`means`), timing_score() gives three sums for an OFDM
// symbol:
//     0: score       sum p u Im(z conj(x))
//     1: variance    sum (p u Im(z conj(x)))^2
//     2: curvature   sum p u^2 |x|^2,   so that the score's mean is tau times this
// finds_ramp() weights them by the distance from where the timing was measured: the known symbols
// (preamble, header and pilots), or the frame's end. A "tile" is a group of subcarriers.
#include "core/radio/timing_ramp_check.h"

namespace gr::onebitmimo::core {

Eigen::Array3d timing_ramp_check::timing_score(int64_t symbol) const
{
    const ofdm_grid& grid = format.grid();
    cmatrix values(grid.subcarriers, soft.columns());
    subcarrier_matrix received(grid.subcarriers, 1, values.cols());
    subcarrier_matrix means = received;
    subcarrier_matrix weights = precisions;
    soft.write_row(symbol, values.data());
    received.read_row(0, values.data());
    if (reference.is_data(symbol)) {
        subcarrier_matrix variances = received;
        kernels::point_posterior(format.contents().modulation.point_set(), received.values().data(),
                                 data_precisions.values().data(),
                                 received.tiles() * received.columns(), kernels::tile_subcarriers,
                                 means.values().data(), variances.values().data());
        modem.data_to_subcarriers(values.data(), received, 0);
        means.write_row(0, values.data());
        modem.data_to_subcarriers(values.data(), means, 0);
    } else {
        const auto sent = reference.locate(symbol);
        sent.values->write_row(sent.row, values.data());
        means.read_row(0, values.data());
    }
    const auto step = static_cast<float>(-2 * pi / static_cast<double>(grid.size));
    const tile_values indices = tile_values::LinSpaced(0, subcarrier_matrix::tile_size - 1) -
                                static_cast<float>(grid.subcarriers - 1) / 2;
    Eigen::Array3d total = Eigen::Array3d::Zero();
    for (int64_t k = 0; k < received.columns(); ++k) {
        for (int64_t tile = 0; tile < received.tiles(); ++tile) {
            const tile_values u =
                step * (indices + static_cast<float>(tile * subcarrier_matrix::tile_size));
            auto weight = weights.entry(tile, 0, k).col(0);
            weight *= u;
            total(2) += (weight * u * means.entry(tile, 0, k).square().rowwise().sum()).sum();
        }
        const auto [score, variance] = phase_score(received, means, weights, k);
        total += Eigen::Array3d(score, variance, 0);
    }
    return total;
}

bool timing_ramp_check::finds_ramp() const
{
    // All three are empirical. Lower values catch smaller losses, but reject more good frames.
    constexpr double false_alarm_sigmas = 5;
    // In samples. The channel estimate's own error looks like a small offset of all symbols.
    constexpr double tolerated_offset = 0.06;
    // In samples per frame, for the error of the SFO estimate.
    constexpr double tolerated_ramp = 0.4;

    const int64_t symbols = format.frame_symbols();
    Eigen::Array3Xd scores(3, symbols);
    for (int64_t row = 0; row < symbols; ++row) {
        scores.col(row) = timing_score(row);
    }
    const double middle_of_known = static_cast<double>(format.known_symbols() - 1) / 2;
    for (const bool backwards : { false, true }) {
        const double origin = backwards ? static_cast<double>(symbols - 1) : middle_of_known;
        double score = 0;
        double variance = 0;
        double tolerated_score = 0;
        for (int64_t i = 0; i < symbols; ++i) {
            const int64_t row = backwards ? symbols - 1 - i : i;
            const double distance = static_cast<double>(row) - origin;
            const double tolerated_error =
                std::max(tolerated_offset,
                         tolerated_ramp * std::abs(distance) / static_cast<double>(symbols));
            score += distance * scores(0, row);
            variance += distance * distance * scores(1, row);
            tolerated_score += std::abs(distance) * tolerated_error * scores(2, row);
            if (std::abs(score) >
                std::max(false_alarm_sigmas * std::sqrt(variance), tolerated_score)) {
                return true;
            }
        }
    }
    return false;
}

} // namespace gr::onebitmimo::core
