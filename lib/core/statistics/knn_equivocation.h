// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::onebitmimo::core {

/// Splits a constellation into four quarters that turn into each other.
struct quadrant_symmetry {
    explicit quadrant_symmetry(const std::vector<std::complex<float>>& points);

    /// For each label, how often its point must be multiplied by j to reach the first quadrant.
    std::vector<uint8_t> to_first_quadrant;
    /// `turned[n][label]` is the label of that point times j^n.
    std::array<std::vector<uint8_t>, 4> rotated;
};

/// Estimates H(sent | soft) from nearest neighbours, whatever shape the soft symbols' law has.
///
/// Around a soft symbol, a share p of all others were sent with its label. If the nearest of
/// those is its m-th neighbour, then m is geometric, and 1 + 1/2 + ... + 1/(m - 1) has the mean
/// -ln p. Each symbol also stands for its three quarter turns.
class knn_equivocation
{
public:
    /// It searches around only one symbol in `sparseness`, which is quicker and noisier.
    knn_equivocation(int64_t rows, int64_t query_stride);

    /// In bits a symbol. The soft symbols must be finite.
    double estimate(const std::complex<float>* soft, const uint8_t* labels,
                    const quadrant_symmetry& symmetry);

private:
    struct sample {
        double i, q;
        uint8_t label;
    };

    double squared_distance_to_same_label(size_t index) const;
    int64_t count_within(double i, double q, double squared_distance) const;

    int64_t d_stride;
    size_t d_query_stride;
    std::vector<std::complex<double>> d_jitter;
    std::vector<sample> d_samples; ///< Turned so that labels are in the first quadrant; by I.
};

} // namespace gr::onebitmimo::core
