// SPDX-License-Identifier: GPL-3.0-or-later
// Maximum-likelihood detection of a single user's symbol x from the intervals of any ADCs.
//
// The error of the channel estimate is multiplied by x, so antenna m has the noise variance
// sigma_m^2 + e_m |x|^2. Expectation propagation takes its mean over x. With one user that is far
// off, and samples that show only a phase would then pull every symbol towards the mean amplitude.
#pragma once

#include "core/adc/input_intervals.h"
#include "core/frames/constellation.h"

namespace gr::onebitmimo::core {

/// One value for each antenna.
struct single_user_channel {
    Eigen::VectorXcd h;
    Eigen::ArrayXd noise_variances; ///< sigma^2
    Eigen::ArrayXd error_variances; ///< e
};

/// The label of the most likely point for each row of `y`. `unexplained_variance` is what the
/// samples show beyond `channel`. It is added to sigma^2 or to e, whichever makes them more likely.
std::vector<int64_t> most_likely_labels(const input_intervals& y,
                                        const single_user_channel& channel,
                                        double unexplained_variance,
                                        const constellation& modulation);

} // namespace gr::onebitmimo::core
