// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/signal_gaps.h"
#include "core/radio/flat_tracking_equalizer.h"

namespace gr::onebitmimo::core {
namespace {

/// The logarithm of the odds against a gap that is found by chance, in a frame.
constexpr double min_gap_llr = 20;
/// The share of the signal that may be left in a gap.
constexpr double max_gap_signal_share = 0.12;

struct run_of_rows {
    int64_t first = 0;
    int64_t count = 0;
    double sum = 0;
};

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

/// From the differences of neighbours, so that a gap hardly adds to it.
double difference_variance(const Eigen::ArrayXd& values)
{
    const int64_t count = values.size() - 1;
    return count < 32 ? 0 : (values.head(count) - values.tail(count)).square().mean() / 2;
}

/// Whether the power steps by most of `signal` at an end of the run. A fade has no such edge.
bool has_edge(const Eigen::ArrayXd& powers, const run_of_rows& gap, double signal, double variance)
{
    const int64_t width =
        std::min(gap.count, 16 + static_cast<int64_t>(24 * variance / (signal * signal)));
    const auto fall_at = [&](int64_t row) {
        const int64_t before = std::min(width, row);
        const int64_t after = std::min(width, powers.size() - row);
        return before > 0 && after > 0
                   ? powers.segment(row - before, before).mean() - powers.segment(row, after).mean()
                   : 0;
    };
    return std::max(fall_at(gap.first), -fall_at(gap.first + gap.count)) > 0.7 * signal;
}

/// Whether these rows lean towards the users' channels no more than noise does.
bool lacks_channels(const cmatrix& rows, const zmatrix& transposed)
{
    const auto antennas = static_cast<double>(rows.cols());
    const auto count = static_cast<double>(rows.rows());
    const zmatrix y = to_double(rows);
    const double power = transposed.squaredNorm();
    const double of_noise = y.squaredNorm() / count * power / antennas;
    const double of_signal =
        product(transposed, transposed.adjoint()).squaredNorm() - power * power / antennas;
    return product(y, transposed.adjoint()).squaredNorm() / count - of_noise <=
           2 * max_gap_signal_share * of_signal + 3 * of_noise / std::sqrt(count);
}

} // namespace

bool has_signal_gap(const cmatrix& y, const cmatrix& lead, int64_t skipped_rows, double min_noise)
{
    const channel_fit fit = channel_fit::of(y, lead);
    const Eigen::ArrayXd powers = Eigen::Map<const fmatrix>(reals(y.data()), y.rows(), 2 * y.cols())
                                      .rowwise()
                                      .squaredNorm()
                                      .cast<double>();
    const auto data = powers.tail(y.rows() - lead.rows() - skipped_rows);
    const double noise = fit.noise(lead.rows()).max(min_noise).sum();
    const double signal = fit.powers.sum() - noise;
    const double variance = std::max({ difference_variance(powers.head(lead.rows())),
                                       difference_variance(data), 1e-4 * signal * signal });
    if (!(signal > 0.5 * std::sqrt(variance))) {
        return false;
    }

    // Each row's evidence is that between two Gaussians, but no more than such a row is rare.
    const double middle = noise + signal / 2;
    const auto rows = static_cast<double>(y.rows());
    const double max_row_llr = std::log(rows / static_cast<double>((powers < middle).count() + 1));
    Eigen::ArrayXd llrs = ((middle - powers) * signal / variance).min(std::max(max_row_llr, 0.7));
    llrs.segment(lead.rows(), skipped_rows) = 0;
    const run_of_rows gap = max_sum_run(llrs);
    if (gap.sum < min_gap_llr + std::log(rows) || !has_edge(powers, gap, signal, variance)) {
        return false;
    }
    // The pulses of the neighbours reach into its ends.
    const int64_t first = gap.first + 1;
    const int64_t count = gap.count - 2;
    const double false_alarm_threshold =
        2 * noise / std::sqrt(static_cast<double>(count * y.cols()));
    return count > 0 &&
           powers.segment(first, count).mean() <
               noise + max_gap_signal_share * signal + false_alarm_threshold &&
           lacks_channels(y.middleRows(first, count), fit.transposed);
}

} // namespace gr::onebitmimo::core
