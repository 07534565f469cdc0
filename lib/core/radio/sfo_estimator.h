// SPDX-License-Identifier: GPL-3.0-or-later
// The sampling frequency offset (SFO) that the status reports as clock drift: the mean of one
// measurement per frame, and the half-width of its confidence interval.
#pragma once

#include <gnuradio/onebitmimo/sync_status.h>

namespace gr::onebitmimo::core {

class sfo_estimator
{
public:
    /// No measurement is further than `max_error` from the true SFO.
    explicit sfo_estimator(double max_error) : d_max_error(max_error) {}

    /// `shares_start` says that the measured interval begins with the timing estimate that ended
    /// the last one. That estimate's error then cancels in the mean.
    void add(double sfo, bool shares_start, int64_t averaged_frames);

    /// The drift is given as 0 unless it exceeds its uncertainty.
    void report(sync_status& status) const;

private:
    double d_max_error;
    double d_count = 0;
    double d_mean = 0;
    double d_variance = 0;
    double d_independent_share = 0; ///< Of the measurements: those that share no start.
};

} // namespace gr::onebitmimo::core
