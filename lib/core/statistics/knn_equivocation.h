// SPDX-License-Identifier: GPL-3.0-or-later
// A nearest-neighbor estimate of the equivocation H(x | r), for discrete symbols x and complex soft
// symbols r of any distribution.
//
// Near a soft symbol r, a fraction p = P(x | r) of the samples has its label x. If the nearest of
// those is its m-th neighbor, then m is geometric, and
//
//     E[1 + 1/2 + ... + 1/(m - 1)] = -ln p.
//
// The estimate is the average of that harmonic number over the samples. By symmetry, each sample
// also counts at its three rotations by multiples of 90 degrees.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::onebitmimo::core {

/// The action of rotations by 90 degrees on the labels of a constellation.
struct quadrant_symmetry {
    explicit quadrant_symmetry(const std::vector<std::complex<float>>& points);

    /// For each label, how often its point must be multiplied by j to reach the first quadrant.
    std::vector<uint8_t> to_first_quadrant;
    /// rotated[n][label] is the label of that point times j^n.
    std::array<std::vector<uint8_t>, 4> rotated;
};

class knn_equivocation
{
public:
    /// Searches around every `query_stride`-th sample. A larger stride is faster, but noisier.
    knn_equivocation(int64_t rows, int64_t query_stride);

    /// In bits per symbol. Both arrays have `rows` values, and the soft symbols must be finite.
    double estimate(const std::complex<float>* soft, const uint8_t* labels,
                    const quadrant_symmetry& symmetry);

private:
    struct sample {
        double i, q;
        uint8_t label;
    };

    void fold_and_sort(const std::complex<float>* soft, const uint8_t* labels,
                       const quadrant_symmetry& symmetry);
    /// The number of samples that are nearer to this one than the nearest with its label.
    int64_t count_nearer(size_t index, const quadrant_symmetry& symmetry) const;

    int64_t d_stride;
    size_t d_query_stride;
    std::vector<std::complex<double>> d_jitter;
    /// Rotated into the first quadrant with their labels, and sorted by I.
    std::vector<sample> d_samples;
    std::vector<double> d_i, d_q, d_labels; ///< The same, as in kernels::sorted_points.
};

} // namespace gr::onebitmimo::core
