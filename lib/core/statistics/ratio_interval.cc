// SPDX-License-Identifier: GPL-3.0-or-later
// The delta method's interval for a ratio of sums, with Student's quantile.
#include "core/statistics/ratio_interval.h"

#include <boost/math/distributions/students_t.hpp>

#include <algorithm>
#include <cmath>

namespace gr::onebitmimo::core {

void add_to_ratio(ratio_sums& sums, double a, double b)
{
    const ratio_sums terms = { 1, a, b, a * a, a * b, b * b };
    std::transform(sums.begin(), sums.end(), terms.begin(), sums.begin(), std::plus<>());
}

std::pair<double, double> ratio_interval(double ratio, double frames, const ratio_sums& sums)
{
    const auto [count, a, b, aa, ab, bb] = sums;
    if (count < 2 || !(b > 0)) {
        return { NAN, NAN };
    }
    const double r = a / b;
    const double variance = std::max(aa - 2 * r * ab + r * r * bb, 0.0) / (count - 1);
    const double standard_error = a > 0 ? std::sqrt(variance / frames) * count / a : 0;
    const double factor =
        std::exp(boost::math::quantile(boost::math::students_t(count - 1), 0.975) * standard_error);
    return { ratio / factor, ratio * factor };
}

} // namespace gr::onebitmimo::core
