// SPDX-License-Identifier: GPL-3.0-or-later
// Decides whether a frame's channel has angular structure, and on which shape of array: a line, or
// a rectangle whose antennas are numbered row by row.
//
// The test is a penalized likelihood ratio. The users' first clusters must together gain more than
// their penalties by a threshold, which channels without structure seldom reach.
#pragma once

#include "core/spatial/angular_spectrum.h"

namespace gr::onebitmimo::core {

/// The shapes that are worth an exact test, judged by FFTs of an estimate `h` (M x K): none, the
/// line, or the line and the most promising rectangle.
std::vector<const cluster_search*> promising_shapes(const cmatrix& h);

/// Each user's spectrum with at most one cluster, on the shape that explains the channels best. It
/// is empty if no shape passes the test.
std::vector<angular_spectrum> first_spectra(const std::vector<const cluster_search*>& shapes,
                                            const std::vector<noisy_channel>& channels,
                                            double penalty_factor);

} // namespace gr::onebitmimo::core
