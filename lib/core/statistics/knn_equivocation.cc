// SPDX-License-Identifier: GPL-3.0-or-later
// The nearest-neighbor estimate of H(x | r) in knn_equivocation.h. Samples are sorted by I, so that
// each search scans only a strip of the plane.
//
// x is the sent label and r the soft symbol. If m samples are nearer to a sample than the nearest
// one with its own label, then the harmonic number of m estimates -ln p, for p = P(x | r). By the
// constellation's symmetry, each sample also counts at its rotations by multiples of 90 degrees.
#include "core/statistics/knn_equivocation.h"
#include "core/numerics/random.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::onebitmimo::core {
namespace {

/// The search costs more than linear time, so longer frames are subsampled evenly to this size.
constexpr int64_t max_knn_samples = 32768;

/// 1 + 1/2 + ... + 1/n, from n = 4 on by an asymptotic series.
double harmonic_number(int64_t n)
{
    constexpr std::array<double, 4> first = { 0, 1, 1.5, 11.0 / 6 };
    const double x = static_cast<double>(n) + 0.5;
    return n < 4 ? first.at(n) : std::log(x) + 0.5772156649015329 + 1 / (24 * x * x);
}

} // namespace

quadrant_symmetry::quadrant_symmetry(const std::vector<std::complex<float>>& points)
    : to_first_quadrant(points.size())
{
    // Far above rounding errors, and far below the distance between points.
    constexpr float tolerance = 1e-3f;
    for (size_t label = 0; label < points.size(); ++label) {
        std::complex<float> point = points[label];
        for (size_t rotations = 0; rotations < rotated.size(); ++rotations) {
            const auto same = std::find_if(points.begin(), points.end(), [&](auto other) {
                return std::abs(other - point) < tolerance;
            });
            rotated.at(rotations).push_back(static_cast<uint8_t>(same - points.begin()));
            if (point.real() > 0 && point.imag() > 0) {
                to_first_quadrant[label] = static_cast<uint8_t>(rotations);
            }
            point = { -point.imag(), point.real() };
        }
    }
}

knn_equivocation::knn_equivocation(int64_t rows, int64_t query_stride)
    : d_stride((rows - 1) / max_knn_samples + 1),
      d_query_stride(query_stride),
      d_jitter((rows - 1) / d_stride + 1),
      d_samples(d_jitter.size())
{
    // Equal soft symbols are common. Random jitter breaks those ties independently of the labels.
    // Relative to a symbol's magnitude, it is far below any noise but above a float's precision.
    constexpr double jitter = 1e-5;
    const random_stream stream{ /*seed=*/0, purpose::dither, /*frame=*/0 };
    for (size_t n = 0; n < d_jitter.size(); ++n) {
        d_jitter[n] = { jitter * (stream.uniform(2 * n) - 0.5),
                        jitter * (stream.uniform(2 * n + 1) - 0.5) };
    }
}

double knn_equivocation::estimate(const std::complex<float>* soft, const uint8_t* labels,
                                  const quadrant_symmetry& symmetry)
{
    constexpr std::array<std::complex<double>, 4> powers_of_j = {
        { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }
    };
    constexpr double min_magnitude = 1e-50; // Gives a soft symbol of exactly 0 some jitter too.
    for (size_t n = 0; n < d_samples.size(); ++n) {
        const uint8_t label = labels[n * d_stride];
        const uint8_t rotations = symmetry.to_first_quadrant[label];
        std::complex<double> value = soft[n * d_stride];
        value += d_jitter[n] * (std::abs(value.real()) + std::abs(value.imag()) + min_magnitude);
        value *= powers_of_j.at(rotations);
        d_samples[n] = { value.real(), value.imag(), symmetry.rotated.at(rotations)[label] };
    }
    std::sort(d_samples.begin(), d_samples.end(),
              [](const sample& a, const sample& b) { return a.i < b.i; });

    // Keeps the neighbor that sets the radius out of the count, whatever the rounding.
    constexpr double shrink = 1 - 1e-9;
    double nats = 0;
    double searches = 0;
    for (size_t n = d_query_stride / 2; n < d_samples.size(); n += d_query_stride) {
        const double squared_radius = squared_distance_to_same_label(n) * shrink;
        const double i = d_samples[n].i;
        const double q = d_samples[n].q;
        const int64_t nearer =
            count_within(i, q, squared_radius) + count_within(-q, i, squared_radius) +
            count_within(-i, -q, squared_radius) + count_within(q, -i, squared_radius);
        // Neither the sample itself nor its three rotations count as neighbors. Their squared
        // distances from the sample are 2, 2 and 4 times its energy.
        const double energy = i * i + q * q;
        const int64_t self_count =
            1 + (2 * energy < squared_radius ? 2 : 0) + (4 * energy < squared_radius ? 1 : 0);
        nats += harmonic_number(std::max<int64_t>(nearer - self_count, 0));
        ++searches;
    }
    // In the sparse tails of a cluster, p is not constant over the search radius, and the estimate
    // is too low. Empirically, in Gaussian noise, that bias is about 0.3 / sqrt(samples per label)
    // bits, and proportionally less below an equivocation of 0.7 bits.
    constexpr double bias_scale = 0.3;
    constexpr double full_bias_bits = 0.7;
    const double bits = nats / std::log(2.0) / searches;
    const auto per_label = static_cast<double>(4 * d_samples.size()) /
                           static_cast<double>(symmetry.to_first_quadrant.size());
    return bits + std::min(bits / full_bias_bits, 1.0) * bias_scale / std::sqrt(per_label);
}

double knn_equivocation::squared_distance_to_same_label(size_t index) const
{
    const sample& center = d_samples[index];
    double best = std::numeric_limits<double>::infinity();
    const auto visit = [&](const sample& other) {
        const double i = other.i - center.i;
        const double q = other.q - center.q;
        best = other.label == center.label ? std::min(best, i * i + q * q) : best;
        return i * i < best;
    };
    size_t left = index;
    size_t right = index + 1;
    while (left > 0 || right < d_samples.size()) {
        if (left > 0) {
            left = visit(d_samples[left - 1]) ? left - 1 : 0;
        }
        if (right < d_samples.size()) {
            right = visit(d_samples[right]) ? right + 1 : d_samples.size();
        }
    }
    return best;
}

int64_t knn_equivocation::count_within(double i, double q, double squared_distance) const
{
    const double distance = std::sqrt(squared_distance);
    auto other = std::partition_point(d_samples.begin(), d_samples.end(),
                                      [&](const sample& s) { return s.i < i - distance; });
    int64_t count = 0;
    for (; other != d_samples.end() && other->i <= i + distance; ++other) {
        const double along = other->i - i;
        const double across = other->q - q;
        count += along * along + across * across < squared_distance ? 1 : 0;
    }
    return count;
}

} // namespace gr::onebitmimo::core
