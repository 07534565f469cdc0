// SPDX-License-Identifier: GPL-3.0-or-later
// The nearest-neighbor estimate of H(x | r) in knn_equivocation.h. Samples are rotated into the
// first quadrant and sorted by I, so that most searches scan only a strip of that quadrant.
//
// x is the sent label and r the soft symbol. If m samples are nearer to a sample than the nearest
// one with its own label, then the harmonic number of m estimates -ln p, for p = P(x | r). By the
// constellation's symmetry, each sample also counts at its rotations by multiples of 90 degrees.
#include "core/statistics/knn_equivocation.h"
#include "core/numerics/random.h"
#include "kernels/neighbors.h"

#include <boost/sort/pdqsort/pdqsort.hpp>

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
      d_samples(d_jitter.size()),
      d_i(d_samples.size() + 2 * kernels::neighbor_block, std::numeric_limits<double>::infinity()),
      d_q(d_i.size()),
      d_labels(d_i.size())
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

void knn_equivocation::fold_and_sort(const std::complex<float>* soft, const uint8_t* labels,
                                     const quadrant_symmetry& symmetry)
{
    constexpr double min_magnitude = 1e-50; // Gives a soft symbol of exactly 0 some jitter too.
    // The power of j that takes a value to the first quadrant, by [Q < 0][I < 0].
    constexpr std::array<std::array<size_t, 2>, 2> rotations_by_signs = { { { 0, 3 }, { 1, 2 } } };
    for (size_t n = 0; n < d_samples.size(); ++n) {
        std::complex<double> value = soft[n * d_stride];
        value += d_jitter[n] * (std::abs(value.real()) + std::abs(value.imag()) + min_magnitude);
        const size_t rotations =
            rotations_by_signs[value.imag() < 0 ? 1 : 0][value.real() < 0 ? 1 : 0];
        const std::array<double, 2> parts = { std::abs(value.real()), std::abs(value.imag()) };
        d_samples[n] = { parts[rotations % 2], parts[1 - rotations % 2],
                         symmetry.rotated[rotations][labels[n * d_stride]] };
    }
    boost::sort::pdqsort_branchless(d_samples.begin(), d_samples.end(),
                                    [](const sample& a, const sample& b) { return a.i < b.i; });
    for (size_t n = 0; n < d_samples.size(); ++n) {
        d_i[kernels::neighbor_block + n] = d_samples[n].i;
        d_q[kernels::neighbor_block + n] = d_samples[n].q;
        d_labels[kernels::neighbor_block + n] = d_samples[n].label;
    }
}

// A search among the rotations of all samples is one among the samples themselves, from each
// rotation of its center. A rotated center matters only if it is near enough to the first quadrant.
int64_t knn_equivocation::count_nearer(size_t index, const quadrant_symmetry& symmetry) const
{
    constexpr size_t padding = kernels::neighbor_block;
    const kernels::sorted_points points{ &d_i[padding], &d_q[padding], &d_labels[padding] };
    const auto [i, q, label] = d_samples[index];
    const double energy = i * i + q * q;
    std::array<kernels::place, 4> centers = {
        { { i, q, index }, { -q, i, 0 }, { -i, -q, 0 }, { q, -i, 0 } }
    };
    const std::array<double, 4> squared_gaps = { 0, q * q, energy, i * i };
    double squared_radius = std::numeric_limits<double>::infinity();
    for (size_t n = 0; n < centers.size(); ++n) {
        if (squared_gaps[n] < squared_radius) {
            if (n == 3) {
                centers[n].rank =
                    std::lower_bound(points.i, points.i + d_samples.size(), q) - points.i;
            }
            squared_radius = kernels::nearest_with_label(
                points, centers[n], symmetry.rotated[n][label], squared_radius);
        }
    }
    // Keeps the neighbor that sets the radius out of the count, whatever the rounding.
    constexpr double shrink = 1 - 1e-9;
    squared_radius *= shrink;
    size_t within = 0;
    for (size_t n = 0; n < centers.size(); ++n) {
        within += squared_gaps[n] < squared_radius
                      ? kernels::count_within(points, centers[n], squared_radius)
                      : 0;
    }
    // Neither the sample itself nor its three rotations count as neighbors. Their squared
    // distances from the sample are 2, 2 and 4 times its energy.
    const int64_t self_count =
        1 + (2 * energy < squared_radius ? 2 : 0) + (4 * energy < squared_radius ? 1 : 0);
    return std::max<int64_t>(static_cast<int64_t>(within) - self_count, 0);
}

double knn_equivocation::estimate(const std::complex<float>* soft, const uint8_t* labels,
                                  const quadrant_symmetry& symmetry)
{
    fold_and_sort(soft, labels, symmetry);
    double nats = 0;
    double searches = 0;
    for (size_t n = d_query_stride / 2; n < d_samples.size(); n += d_query_stride) {
        nats += harmonic_number(count_nearer(n, symmetry));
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

} // namespace gr::onebitmimo::core
