// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/dc_blocker.h"
#include "core/numerics/checks.h"
#include "kernels/conditioning.h"
#include "kernels/scratch.h"

#include <algorithm>

namespace gr::onebitmimo::core {
namespace {

constexpr int64_t default_window_rows = 256; ///< At a time, when no stretches are watched.
constexpr int64_t max_signal_repeats = 4096;

/// From the mean sizes of I and Q. Gaussian values have pi / 2 times its square as power.
antenna_levels levels_from(const Eigen::ArrayXf& magnitudes, const Eigen::ArrayXf& biases)
{
    return { magnitudes.square().reshaped(2, magnitudes.size() / 2).colwise().sum() * pi / 2,
             biases, Eigen::ArrayXf::Zero(magnitudes.size() / 2) };
}

} // namespace

std::vector<double> antenna_levels::powers_db() const
{
    const Eigen::ArrayXd levels = 10 * powers.cast<double>().max(1e-20).log10();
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
    d_state.row(step).setConstant(1e15f);
}

void dc_blocker::report_levels(int64_t rows, bool follow_jumps)
{
    d_window = checked_count("a stretch", rows, 16, 1 << 20);
    d_follow_jumps = follow_jumps;
}

antenna_levels dc_blocker::levels() const { return levels_from(row(deviation), row(sign)); }

void dc_blocker::apply(const cfloat* in, int64_t rows, int64_t blank, cfloat* out,
                       const level_callback& report)
{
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
        kernels::condition(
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
    d_weights.assign(rows, -1);
    const int64_t first = std::max<int64_t>(blank, 0);
    if (first >= rows) {
        return;
    }
    if (d_last_row.empty()) {
        d_last_row.assign(in + first * d_width, in + (first + 1) * d_width);
        const Eigen::Map<const Eigen::RowVectorXf> values(d_last_row.data(), d_width);
        row(offset) = row(previous) = (values.array().abs() < 1e15f).select(values, 0);
    }
    const float* last = d_last_row.data();
    const float min_weight = 1 / d_memory;
    const auto same = [](float a, float b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (int64_t i = first; i < rows; last = in + i++ * d_width) {
        const float* current = in + i * d_width;
        __builtin_prefetch(in + std::min(i + 32, rows - 1) * d_width);
        if (current[0] != last[0] && !std::isnan(current[0]) &&
            d_rows_in_means == d_memory) { // As a rule.
            d_repeats = 0;
            d_weights[i] = min_weight;
            continue;
        }
        d_repeats = std::equal(current, current + d_width, last, same) ? d_repeats + 1 : 0;
        // Zeros are alike in every column, in any code. Among few levels a signal can look like
        // that too, but not for much longer than it repeats other rows.
        if (d_repeats > 0 && std::equal(current + 1, current + d_width, current, same)) {
            const bool too_early = d_rows_in_means < std::min(d_memory, 64.0f);
            d_weights[i] = too_early || d_repeats <= d_signal_repeats ? 0 : -1;
            continue;
        }
        if (d_repeats > 0) {
            d_signal_repeats = std::clamp(2 * d_repeats + 8, d_signal_repeats, max_signal_repeats);
        }
        d_rows_in_means = std::min(d_rows_in_means + 1, d_memory);
        d_weights[i] = 1 / d_rows_in_means;
    }
    std::copy_n(last, d_width, d_last_row.begin());
}

antenna_levels dc_blocker::close_window()
{
    const auto rows = static_cast<float>(d_window);
    // Random symbols lean so far to one side too seldom to do it twice in a row.
    const bool is_biased = row(sum).abs().sum() > 0.4f * row(sum_of_magnitudes).sum();
    if (d_follow_jumps && is_biased && d_biased_sums.size() > 0 &&
        (d_biased_sums * row(sum)).sum() >
            0.7f * d_biased_sums.matrix().norm() * row(sum).matrix().norm()) {
        row(offset) += row(sum) / rows;
        d_rows_in_means = std::min(d_rows_in_means, rows);
    }
    d_biased_sums = row(sum).head(is_biased ? d_width : 0);
    // After a quiet time, a signal must not go on being clipped as a spike.
    row(deviation) = row(deviation).max(row(sum_of_magnitudes) / (4 * rows));
    antenna_levels levels = levels_from(row(sum_of_magnitudes) / rows, row(sum_of_signs) / rows);
    if (d_follow_jumps) {
        const Eigen::ArrayXf crossings = row(sum_of_magnitudes) * 0.9999f - row(sum).abs();
        levels.stuck = (crossings.reshaped(2, d_width / 2) <= 0).colwise().all().cast<float>();
    }
    return levels;
}

} // namespace gr::onebitmimo::core
