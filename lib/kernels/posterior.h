// SPDX-License-Identifier: GPL-3.0-or-later
// Bayes' rule for constellation points seen in Gaussian noise.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::onebitmimo::kernels {

struct point_set {
    const std::complex<float>* points;
    size_t count;
    /// Of a square grid, whose levels are the real parts of its first points. Otherwise 0.
    size_t side;
};

/// The mean and variance of a point, given an observation of it with Gaussian errors.
/// Arrays have `pairs` times a row of I and a row of Q, each `width` long (a multiple of 16).
void point_posterior(point_set set, const float* observed, const float* precision, size_t pairs,
                     size_t width, float* mean, float* variance);

/// Divides `received` by its least-squares gain over `sent`, and returns the energy of their
/// difference then. Arrays hold I and Q in turn.
double equalize_gain(float* received, const float* sent, size_t count);

/// The sum over i of -log2 P(sent[i] | received[i]), where received = sent +
/// CN(0, variance) and all points are equally likely. Arrays hold I and Q in turn.
double equivocation(point_set set, const float* received, const float* sent, size_t count,
                    float variance);

} // namespace gr::onebitmimo::kernels
