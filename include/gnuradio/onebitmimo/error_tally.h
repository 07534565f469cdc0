// SPDX-License-Identifier: GPL-3.0-or-later
// Monte Carlo error counts, and the confidence interval of their rate.
#pragma once

#include <gnuradio/onebitmimo/api.h>

#include <cstdint>
#include <utility>

namespace gr::onebitmimo {

/// Errors among trials (symbols or bits), counted frame by frame. Tallies of different
/// frames add up, so a run can be split over workers.
struct ONEBITMIMO_API error_tally {
    uint64_t frames = 0;
    uint64_t trials = 0;
    uint64_t errors = 0;
    /// Sums over frames of trials^2, trials * errors, errors^2 and errors^3.
    double trials_squared = 0;
    double trials_by_errors = 0;
    double errors_squared = 0;
    double errors_cubed = 0;

    /// The tally of a single frame.
    static error_tally of_frame(uint64_t trials, uint64_t errors);
    /// Adds the frames of another tally.
    error_tally& operator+=(const error_tally& other);

    /// errors / trials, or NaN before the first trial.
    double rate() const;

    /// A 95% confidence interval of the rate by Korn and Graubard's method, with frames as the
    /// independent units. Without errors it is (0, upper bound), and the bound takes the trials as
    /// independent.
    std::pair<double, double> interval() const;
};

} // namespace gr::onebitmimo
