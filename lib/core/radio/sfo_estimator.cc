// SPDX-License-Identifier: GPL-3.0-or-later
// Averages measurements of the sampling frequency offset (SFO) by Welford's recursion. Let n of
// them have the sample deviation s, and form r chains of adjoining intervals. The timing errors
// within a chain cancel, so the mean has the standard error s sqrt(r) / n. Its uncertainty is that
// times a quantile of Student's t.
#include "core/radio/sfo_estimator.h"

#include <boost/math/distributions/students_t.hpp>

#include <algorithm>

namespace gr::onebitmimo::core {

void sfo_estimator::add(double sfo, bool shares_start, int64_t averaged_frames)
{
    // Even a live status needs this many frames, to tell a few ppm from the timing noise.
    constexpr int64_t min_averaged_frames = 32;
    d_count =
        std::min(d_count + 1, static_cast<double>(std::max(averaged_frames, min_averaged_frames)));
    const double deviation = sfo - d_mean;
    d_mean += deviation / d_count;
    d_variance += (deviation * (sfo - d_mean) - d_variance) / d_count;
    d_independent_share += ((shares_start ? 0 : 1) - d_independent_share) / d_count;
}

sfo_estimate sfo_estimator::estimate() const
{
    const double chains = std::max(1.0, d_independent_share * d_count);
    const double factor = std::sqrt(chains) / std::max(d_count, 1.0);
    const sfo_estimate found = with_uncertainty(factor, d_max_error * chains / d_count);
    return { found.sfo, std::max(found.uncertainty, d_min_error * factor) };
}

sfo_estimate sfo_estimator::estimate_with_bias() const
{
    return with_uncertainty(std::sqrt(1 + 1 / d_count), d_max_error);
}

sfo_estimate sfo_estimator::with_uncertainty(double factor, double max_error) const
{
    constexpr double confidence = 0.999; // So a shared clock shows a drift once in 1000 runs.
    if (d_count < 2) {
        return { d_mean, max_error };
    }
    const double deviation = std::sqrt(std::max(d_variance, 0.0) * d_count / (d_count - 1));
    // By default Boost computes in long double, which is several times as slow.
    using in_doubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
    const double quantile =
        boost::math::quantile(boost::math::students_t_distribution<double, in_doubles>(d_count - 1),
                              (1 + confidence) / 2);
    return { d_mean, std::min(max_error, quantile * factor * deviation) };
}

void sfo_estimate::report(sync_status& status) const
{
    status.clock_drift_ppm = std::abs(sfo) > uncertainty ? sfo * 1e6 : 0;
    status.clock_drift_uncertainty_ppm = uncertainty * 1e6;
}

} // namespace gr::onebitmimo::core
