// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates each user's SINR from the soft symbols z of a linear receiver.
//
// The quantity that is averaged is the normalized MMSE, or "error share", e = 1 / (1 + SINR). For
// sent symbols x,
//     e = 1 - (Re sum z conj(x))^2 / (sum |z|^2 sum |x|^2).
// The estimate is data-aided if the frame carries the test data. Otherwise it is blind: expectation
// maximization (EM) fits z = g x + noise, with the posterior moments of x in those sums. The blind
// estimate is optimistic if a phase error has rotated the symbols onto other constellation points.
#pragma once

#include "core/frames/frame_contents.h"
#include "core/radio/air_format.h"
#include "core/radio/running_mean.h"

namespace gr::onebitmimo::core {

class sinr_estimator
{
public:
    /// Adds a frame to a mean over `averaged_frames` frames, for the users who send it. `soft`
    /// (rows x K) holds its data vectors from vector `first` on. `variances` (K) are the error
    /// variances measured on its known symbols.
    void add(const Eigen::Ref<const cmatrix>& soft, const Eigen::ArrayXd& variances,
             const frame_contents& format, const frame_headers& headers, int64_t first,
             int64_t averaged_frames);

    /// For each user, from -30 to 60 dB. It is -30 for one who has sent none of those frames.
    Eigen::ArrayXd sinrs_db() const;

private:
    /// d_weights is the share of the frames that a user sent. d_error_shares adds 0 for the others.
    running_mean d_weights, d_error_shares;
};

} // namespace gr::onebitmimo::core
