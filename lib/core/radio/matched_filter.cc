// SPDX-License-Identifier: GPL-3.0-or-later
// The root-raised-cosine pulse, and its matched filter as a polyphase interpolator: each output
// takes the nearest of a bank of pulses with fractional delays. Times are in samples, and sps is
// the samples per symbol. A "sign" is the output of a 1-bit ADC.
#include "core/radio/matched_filter.h"
#include "core/adc/observations.h"
#include "core/numerics/checks.h"
#include "core/numerics/phasors.h"
#include "kernels/conditioning.h"

namespace gr::onebitmimo::core {
namespace {

/// The timing error is at most 0.5 / polyphase_branches samples. More branches take more cache.
constexpr int64_t polyphase_branches = 32;

/// `t` is in symbols.
double root_raised_cosine(double t, double roll_off)
{
    // Near its removable singularities, the formula cancels. The mean of two neighbors replaces it.
    constexpr double singular_within = 1e-7;
    constexpr double neighbor = 1e-5;
    const double edge = 4 * roll_off * t;
    if (std::abs(t) < singular_within || std::abs(1 - edge * edge) < singular_within) {
        return (root_raised_cosine(t - neighbor, roll_off) +
                root_raised_cosine(t + neighbor, roll_off)) /
               2;
    }
    return (std::sin(pi * t * (1 - roll_off)) + edge * std::cos(pi * t * (1 + roll_off))) /
           (pi * t * (1 - edge * edge));
}

} // namespace

Eigen::VectorXf pulse_taps(int64_t sps, double roll_off, double delay)
{
    checked_count("sps", sps, 2, 64);
    checked_number("roll_off", roll_off, 0.1, 1);
    const Eigen::VectorXf taps =
        Eigen::VectorXf::NullaryExpr(2 * pulse_half_span * sps + 1, [&](int64_t i) {
            return static_cast<float>(root_raised_cosine(
                (static_cast<double>(i) - delay) / static_cast<double>(sps) - pulse_half_span,
                roll_off));
        });
    return taps.normalized();
}

matched_filter::matched_filter(int64_t antennas, int64_t sps, double roll_off)
    : d_antennas(checked_antennas(antennas)),
      d_sps(sps),
      d_taps(polyphase_branches, pulse_taps(sps, roll_off).size())
{
    for (int64_t i = 0; i < polyphase_branches; ++i) {
        d_taps.row(i) = pulse_taps(sps, roll_off, static_cast<double>(i) / polyphase_branches);
    }
}

void matched_filter::append(const cfloat* samples, int64_t count)
{
    if (const auto size = static_cast<size_t>(2 * (d_buffered + count) * d_antennas);
        size > d_samples.size()) {
        d_samples.resize(size + size / 4);
    }
    std::copy_n(reals(samples), 2 * count * d_antennas,
                d_samples.data() + 2 * d_buffered * d_antennas);
    d_buffered += count;
}

bool matched_filter::has_samples_until(double time) const
{
    const int64_t end = d_first + d_buffered;
    return time + pulse_half_span * sps() + 2 < static_cast<double>(end);
}

void matched_filter::discard_before(double time)
{
    const int64_t buffered = d_buffered;
    const int64_t count =
        std::min(buffered, static_cast<int64_t>(time) - pulse_half_span * d_sps - 1 - d_first);
    if (count > buffered - buffered / 4) { // Otherwise moving the rest costs more than it frees.
        std::copy(d_samples.data() + 2 * count * d_antennas,
                  d_samples.data() + 2 * buffered * d_antennas, d_samples.data());
        d_buffered -= count;
        d_first += count;
    }
}

double matched_filter::noise_power_if_signs(double time) const
{
    // E x^2 / (E |x|)^2 is 1 for signs, and pi / 2 for Gaussian samples. The limit lies between.
    constexpr double max_ratio_of_signs = 1.15;
    constexpr int64_t max_samples = 4096; // More give a steadier ratio, and cost time.

    const int64_t buffered = d_buffered * d_antennas;
    const int64_t first =
        std::clamp<int64_t>((std::llround(time) - d_first) * d_antennas, 0, buffered);
    const int64_t count = std::min<int64_t>(buffered - first, max_samples);
    if (count == 0) {
        return 0;
    }
    const Eigen::Map<const Eigen::ArrayXf> values(&d_samples[2 * first], 2 * count);
    const double power = values.square().mean();
    return power < max_ratio_of_signs * std::pow(values.abs().mean(), 2) ? 2 * power : 0;
}

cmatrix matched_filter::symbols(double time, double period, int64_t count, double frequency,
                                bool as_signs) const
{
    // The jobs are made in parts of this many, which stay in the first-level cache.
    constexpr int64_t part = 128;
    // The shift makes the time positive, so that the integer division rounds down.
    constexpr int64_t shift = 1 << 20;
    const int64_t buffered = d_buffered;
    const int64_t taps = d_taps.cols();
    const int64_t width = 2 * d_antennas;
    const int64_t first_tap = shift + pulse_half_span * d_sps + d_first;
    const float* const samples = d_samples.data();
    const float* const branches = d_taps.data();
    std::vector<cfloat> phasors(count, 1);
    if (frequency != 0) {
        write_phasors(/*phase=*/0, -frequency, count, phasors.data(), /*stride=*/1);
    }
    cmatrix out(count, d_antennas);
    std::array<kernels::fir_job, part> jobs;
    for (int64_t first = 0; first < count; first += part) {
        const int64_t rows = std::min(part, count - first);
        for (int64_t row = first; row < first + rows; ++row) {
            const double place =
                (time + period * static_cast<double>(row) + shift) * polyphase_branches;
            const auto ticks =
                static_cast<int64_t>(place + 0.5); // NOLINT(bugprone-incorrect-roundings)
            const int64_t start = ticks / polyphase_branches - first_tap;
            const int64_t from = std::clamp<int64_t>(start, 0, buffered);
            const int64_t to = std::clamp<int64_t>(start + taps, 0, buffered);
            jobs[row - first] = { samples + from * width,
                                  branches + ticks % polyphase_branches * taps +
                                      (from < to ? from - start : 0),
                                  static_cast<size_t>(to - from), phasors[row] };
        }
        kernels::fir_rows(jobs.data(), rows, width, reals(&out(first, 0)));
    }
    if (as_signs) {
        return observations::of(out).signs();
    }
    return out;
}

} // namespace gr::onebitmimo::core
