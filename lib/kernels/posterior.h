// SPDX-License-Identifier: GPL-3.0-or-later
// Bayes' rule for constellation points seen in Gaussian noise.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::onebitmimo::kernels {

struct point_set {
    const std::complex<float>* points;
    size_t count;
};

/// The sum over i of -log2 P(sent[i] | received[i]), where received = sent +
/// CN(0, variance) and all points are equally likely. Arrays hold I and Q in turn.
double equivocation(point_set set, const float* received, const float* sent, size_t count,
                    float variance);

} // namespace gr::onebitmimo::kernels
