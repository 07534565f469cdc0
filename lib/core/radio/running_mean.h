// SPDX-License-Identifier: GPL-3.0-or-later
// A recursive mean of arrays: mean += (values - mean) / min(count, max_count).
#pragma once

#include <Eigen/Core>

#include <algorithm>

namespace gr::onebitmimo::core {

/// The arithmetic mean of the first `max_count` values, and an exponential average from then on.
class running_mean
{
public:
    void add(const Eigen::ArrayXd& values, int64_t max_count)
    {
        d_count = std::min(d_count + 1, max_count);
        d_mean = d_count == 1 ? values : d_mean + (values - d_mean) / static_cast<double>(d_count);
    }

    /// Empty at first.
    const Eigen::ArrayXd& mean() const { return d_mean; }

private:
    Eigen::ArrayXd d_mean;
    int64_t d_count = 0;
};

} // namespace gr::onebitmimo::core
