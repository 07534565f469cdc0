// SPDX-License-Identifier: GPL-3.0-or-later
// Removes DC by subtracting an exponential average, the `offset`, and measures the antennas'
// levels. A row is one sample of all M antennas, and its 2M columns are their I and Q. The
// `deviation` is a column's mean magnitude around its offset, and `memory` the averages' time
// constant in rows.
//
// A row with the weight -1 is "blank": it holds no signal, as where a recorder has filled lost
// samples with zeros, and it moves no average. The tuned constants are empirical.
#include "core/radio/dc_blocker.h"
#include "core/numerics/checks.h"
#include "kernels/conditioning.h"
#include "kernels/scratch.h"

#include <algorithm>

namespace gr::onebitmimo::core {
namespace {

/// `magnitudes` (2M) are the means of |I| and |Q|. For Gaussian values, E x^2 = pi / 2 (E |x|)^2.
antenna_levels levels_from(const Eigen::ArrayXf& magnitudes, const Eigen::ArrayXf& biases)
{
    return { magnitudes.square().reshaped(2, magnitudes.size() / 2).colwise().sum() * pi / 2,
             biases, Eigen::ArrayXf::Zero(magnitudes.size() / 2) };
}

} // namespace

std::vector<double> antenna_levels::powers_db() const
{
    constexpr double min_power = 1e-20; // A dead antenna shows -200 dB.
    const Eigen::ArrayXd levels = 10 * powers.cast<double>().max(min_power).log10();
    return { levels.begin(), levels.end() };
}

std::vector<cdouble> antenna_levels::complex_biases() const
{
    const auto* pairs = reinterpret_cast<const cfloat*>(biases.data());
    return { pairs, pairs + biases.size() / 2 };
}

dc_blocker::dc_blocker(int64_t antennas, bool take_sign, int64_t memory)
    : d_width(2 * checked_antennas(antennas)),
      d_take_sign(take_sign),
      d_memory(static_cast<float>(checked_count("memory", memory, 16, 1 << 20))),
      d_state(fmatrix::Zero(sum_of_signs + 1, static_cast<int64_t>(kernels::round_up(d_width, 16))))
{
    d_state.row(step).setConstant(max_magnitude);
}

void dc_blocker::report_levels(int64_t rows, bool follow_jumps)
{
    d_window = checked_count("the level window", rows, 16, 1 << 20);
    d_follow_jumps = follow_jumps;
}

antenna_levels dc_blocker::levels() const { return levels_from(row(deviation), row(sign)); }

void dc_blocker::apply(const cfloat* in, int64_t rows, int64_t blank, cfloat* out,
                       const level_callback& report)
{
    // Rows per kernel call when no levels are reported. Fewer stay in cache, but cost more calls.
    constexpr int64_t default_window_rows = 256;
    const auto at = [this](int which) { return &d_state(which, 0); };
    const kernels::column_state state{
        at(offset),   at(deviation), at(sign),
        at(previous), at(step),      { at(sum), at(sum_of_magnitudes), at(sum_of_signs) }
    };
    const int64_t window = d_window > 0 ? d_window : default_window_rows;
    for (int64_t done = 0, count = 0; done < rows; done += count) {
        count = std::min(rows - done, window - static_cast<int64_t>(d_position % window));
        const float* values = reals(in) + done * d_width;
        compute_weights(values, count, blank - done);
        kernels::remove_dc(
            { static_cast<size_t>(d_width), d_position, d_take_sign, d_weights.data() }, state,
            values, count, reals(out) + done * d_width);
        d_position += count;
        if (d_position % window == 0) {
            if (d_window > 0) {
                report(d_position - 1, close_window());
            }
            d_state.middleRows(sum, 3).setZero();
        }
    }
}

void dc_blocker::compute_weights(const float* in, int64_t rows, int64_t blank)
{
    // A row of zeros may be signal within twice the longest run of other equal rows, plus a margin,
    // and up to a limit. Larger values blank less signal, but recognize a gap later.
    constexpr int64_t repeat_margin = 8;
    constexpr int64_t max_signal_repeats = 4096;
    // This many rows must have shown how often the signal repeats before any row is blanked.
    constexpr float min_observed_rows = 64;
    // In rows. It hides the memory's latency, since the fast path reads one value of each row.
    constexpr int64_t prefetch_distance = 32;

    d_weights.assign(rows, -1);
    const int64_t first = std::max<int64_t>(blank, 0);
    if (first >= rows) {
        return;
    }
    if (d_last_row.empty()) {
        d_last_row.assign(in + first * d_width, in + (first + 1) * d_width);
        const Eigen::Map<const Eigen::RowVectorXf> values(d_last_row.data(), d_width);
        row(offset) = row(previous) = (values.array().abs() < max_magnitude).select(values, 0);
    }
    const float* last = d_last_row.data();
    const float min_weight = 1 / d_memory;
    const auto same = [](float a, float b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (int64_t i = first; i < rows; last = in + i++ * d_width) {
        const float* current = in + i * d_width;
        __builtin_prefetch(in + std::min(i + prefetch_distance, rows - 1) * d_width);
        if (current[0] != last[0] && !std::isnan(current[0]) && d_rows_in_means == d_memory) {
            // The fast path: the row is no repeat, and the means have their full memory.
            d_repeats = 0;
            d_weights[i] = min_weight;
            continue;
        }
        d_repeats = std::equal(current, current + d_width, last, same) ? d_repeats + 1 : 0;
        // In any sample format, zeros have the same value in all columns. A coarsely quantized
        // signal can look like that too, but not for much longer than it repeats other rows.
        if (d_repeats > 0 && std::equal(current + 1, current + d_width, current, same)) {
            const bool too_early = d_rows_in_means < std::min(d_memory, min_observed_rows);
            d_weights[i] = too_early || d_repeats <= d_signal_repeats ? 0 : -1;
            continue;
        }
        if (d_repeats > 0) {
            d_signal_repeats =
                std::clamp(2 * d_repeats + repeat_margin, d_signal_repeats, max_signal_repeats);
        }
        d_rows_in_means = std::min(d_rows_in_means + 1, d_memory);
        d_weights[i] = 1 / d_rows_in_means;
    }
    std::copy_n(last, d_width, d_last_row.begin());
}

antenna_levels dc_blocker::close_window()
{
    // A window is biased if its |mean| is above min_bias times its mean magnitude. The DC has
    // jumped if two in a row are biased, and the cosine between their means is above
    // min_bias_cosine. Lower limits follow smaller jumps, but are reached by random symbols more
    // often.
    constexpr float min_bias = 0.4f;
    constexpr float min_bias_cosine = 0.7f;
    // The kernel clips spikes at a multiple of the deviation. So that a signal after a quiet time
    // is not clipped for long, the deviation is at least the window's mean magnitude divided by
    // this.
    constexpr int max_level_rise = 4;
    // A column never crossed its offset if |sum| equals the sum of magnitudes, up to rounding.
    constexpr float stuck_ratio = 0.9999f;

    const auto rows = static_cast<float>(d_window);
    const bool is_biased = row(sum).abs().sum() > min_bias * row(sum_of_magnitudes).sum();
    if (d_follow_jumps && is_biased && d_biased_sums.size() > 0 &&
        (d_biased_sums * row(sum)).sum() >
            min_bias_cosine * d_biased_sums.matrix().norm() * row(sum).matrix().norm()) {
        row(offset) += row(sum) / rows;
        d_rows_in_means = std::min(d_rows_in_means, rows);
    }
    d_biased_sums = row(sum).head(is_biased ? d_width : 0);
    row(deviation) = row(deviation).max(row(sum_of_magnitudes) / (max_level_rise * rows));
    antenna_levels levels = levels_from(row(sum_of_magnitudes) / rows, row(sum_of_signs) / rows);
    if (d_follow_jumps) {
        const Eigen::ArrayXf crossings = row(sum_of_magnitudes) * stuck_ratio - row(sum).abs();
        levels.stuck = (crossings.reshaped(2, d_width / 2) <= 0).colwise().all().cast<float>();
    }
    return levels;
}

} // namespace gr::onebitmimo::core
