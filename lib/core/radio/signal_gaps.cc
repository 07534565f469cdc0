// SPDX-License-Identifier: GPL-3.0-or-later
// A CUSUM test for a gap in a single-carrier frame: a run of rows of `y` (symbols x antennas) that
// holds only zeros or noise. A row's power over all antennas is modeled as Gaussian, with the mean
// noise + signal, or noise in a gap. The candidate is the run with the largest sum of
// log-likelihood ratios (LLRs). It must also have an abrupt edge, and only noise along the users'
// channels H, which are fitted to the `lead`: the preamble and the header.
//
// The tuned constants are empirical. Looser values find more gaps, but also drop frames that are
// merely bad, which would flatter the error rates.
#include "core/radio/signal_gaps.h"
#include "core/radio/flat_tracking_equalizer.h"

namespace gr::onebitmimo::core {
namespace {

/// A gap's LLR must exceed this plus log(rows), for a false-alarm rate of about exp(-20) per frame.
constexpr double min_gap_llr = 20;
/// The share of the signal that may be left in a gap.
constexpr double max_gap_signal_share = 0.12;

struct run_of_rows {
    int64_t first = 0;
    int64_t count = 0;
    double sum = 0;
};

/// The maximum subarray, by Kadane's algorithm.
run_of_rows max_sum_run(const Eigen::ArrayXd& values)
{
    run_of_rows best;
    run_of_rows current;
    for (int64_t i = 0; i < values.size(); ++i) {
        if (current.sum <= 0) {
            current = { i, 0, 0 };
        }
        current.sum += values(i);
        ++current.count;
        best = current.sum > best.sum ? current : best;
    }
    return best;
}

/// The variance from successive differences, to which a gap hardly adds. It is 0 for too few
/// values.
double difference_variance(const Eigen::ArrayXd& values)
{
    constexpr int64_t min_differences = 32;
    const int64_t count = values.size() - 1;
    return count < min_differences ? 0
                                   : (values.head(count) - values.tail(count)).square().mean() / 2;
}

/// Whether the power steps by most of `signal` at an end of the run. A fade has no such edge.
bool has_edge(const Eigen::ArrayXd& powers, const run_of_rows& gap, double signal, double variance)
{
    // Each side is a mean over min_width + width_factor variance / signal^2 rows, so that the
    // step's deviation stays below 0.3 signal. Wider means would take a fade's slope for a step.
    constexpr int64_t min_width = 16;
    constexpr int width_factor = 24;
    constexpr double min_step = 0.7; // Of the signal's power.

    const int64_t width = std::min(
        gap.count, min_width + static_cast<int64_t>(width_factor * variance / (signal * signal)));
    const auto fall_at = [&](int64_t row) {
        const int64_t before = std::min(width, row);
        const int64_t after = std::min(width, powers.size() - row);
        return before > 0 && after > 0
                   ? powers.segment(row - before, before).mean() - powers.segment(row, after).mean()
                   : 0;
    };
    return std::max(fall_at(gap.first), -fall_at(gap.first + gap.count)) > min_step * signal;
}

/// Whether the matched-filter energy |H^H y|^2 of these rows is about that of spatially white noise
/// of their power. `transposed` is H^T.
bool lacks_channels(const cmatrix& rows, const zmatrix& transposed)
{
    // The margins: a multiple of the signal share that a gap may have, and deviations of the mean.
    constexpr int share_margin = 2;
    constexpr int noise_sigmas = 3;
    const auto antennas = static_cast<double>(rows.cols());
    const auto count = static_cast<double>(rows.rows());
    const zmatrix y = to_double(rows);
    const double power = transposed.squaredNorm();
    const double of_noise = y.squaredNorm() / count * power / antennas;
    const double of_signal =
        product(transposed, transposed.adjoint()).squaredNorm() - power * power / antennas;
    return product(y, transposed.adjoint()).squaredNorm() / count - of_noise <=
           share_margin * max_gap_signal_share * of_signal +
               noise_sigmas * of_noise / std::sqrt(count);
}

} // namespace

bool has_signal_gap(const cmatrix& y, const cmatrix& lead, int64_t skipped_rows, double min_noise)
{
    // In units of signal^2. Without this floor, a constant envelope would give unbounded LLRs.
    constexpr double min_relative_variance = 1e-4;
    // A signal below this many deviations of a row's power is too weak to be tested.
    constexpr double min_signal_sigmas = 0.5;
    // About log(2): the cap on a row's LLR when half of the rows or more have a low power.
    constexpr double min_llr_cap = 0.7;
    // The gap's mean power may exceed its limit by this many deviations of the noise's mean.
    constexpr int noise_sigmas = 2;

    const channel_fit fit = channel_fit::of(y, lead);
    const Eigen::ArrayXd powers = Eigen::Map<const fmatrix>(reals(y.data()), y.rows(), 2 * y.cols())
                                      .rowwise()
                                      .squaredNorm()
                                      .cast<double>();
    const auto data = powers.tail(y.rows() - lead.rows() - skipped_rows);
    const double noise = fit.noise(lead.rows()).max(min_noise).sum();
    const double signal = fit.powers.sum() - noise;
    const double variance =
        std::max({ difference_variance(powers.head(lead.rows())), difference_variance(data),
                   min_relative_variance * signal * signal });
    if (!(signal > min_signal_sigmas * std::sqrt(variance))) {
        return false;
    }

    // The power's tails are heavier than Gaussian, so a row's LLR is capped at -log of the share of
    // the rows that have a low power.
    const double middle = noise + signal / 2;
    const auto rows = static_cast<double>(y.rows());
    const double max_row_llr = std::log(rows / static_cast<double>((powers < middle).count() + 1));
    Eigen::ArrayXd llrs =
        ((middle - powers) * signal / variance).min(std::max(max_row_llr, min_llr_cap));
    llrs.segment(lead.rows(), skipped_rows) = 0;
    const run_of_rows gap = max_sum_run(llrs);
    if (gap.sum < min_gap_llr + std::log(rows) || !has_edge(powers, gap, signal, variance)) {
        return false;
    }
    // The neighboring pulses reach into the gap's first and last row.
    const int64_t first = gap.first + 1;
    const int64_t count = gap.count - 2;
    const double noise_margin =
        noise_sigmas * noise / std::sqrt(static_cast<double>(count * y.cols()));
    return count > 0 &&
           powers.segment(first, count).mean() <
               noise + max_gap_signal_share * signal + noise_margin &&
           lacks_channels(y.middleRows(first, count), fit.transposed);
}

} // namespace gr::onebitmimo::core
