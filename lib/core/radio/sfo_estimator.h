// SPDX-License-Identifier: GPL-3.0-or-later
// The sampling frequency offset (SFO) that the status reports as clock drift: the mean of one
// measurement per frame, and the half-width of its confidence interval.
#pragma once

#include <gnuradio/onebitmimo/sync_status.h>

namespace gr::onebitmimo::core {

struct sfo_estimate {
    double sfo;
    double uncertainty;

    /// The drift is given as 0 unless it exceeds its uncertainty.
    void report(sync_status& status) const;
};

class sfo_estimator
{
public:
    /// No measurement is further than `max_error` from the true SFO. A chain of adjoining
    /// measurements may add up to an error of `min_error`, however little they scatter.
    explicit sfo_estimator(double max_error, double min_error = 0)
        : d_max_error(max_error), d_min_error(min_error)
    {
    }

    /// `shares_start` says that the measured interval begins with the timing estimate that ended
    /// the last one. That estimate's error then cancels in the mean.
    void add(double sfo, bool shares_start, int64_t averaged_frames);

    sfo_estimate estimate() const;

    /// For measurements that also share an error, which is of about the size of their own.
    sfo_estimate estimate_with_bias() const;

private:
    /// The mean's standard error is `factor` times the deviation of the measurements.
    sfo_estimate with_uncertainty(double factor, double max_error) const;

    double d_max_error;
    double d_min_error;
    double d_count = 0;
    double d_mean = 0;
    double d_variance = 0;
    double d_independent_share = 0; ///< Of the measurements: those that share no start.
};

} // namespace gr::onebitmimo::core
