// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/frames/frame_contents.h"
#include "core/radio/air_format.h"

namespace gr::onebitmimo::core {

/// For each user, the share of its soft symbols' power that is error, 1 / (1 + SINR), over a whole
/// frame. The data's is measured against the test data if the frame carries that, and otherwise
/// fitted blindly, which misses symbols that have turned onto other points. `variances` are
/// those that the known symbols promise. `soft` may be a part of the data, from vector `first` on.
Eigen::ArrayXd error_shares(const Eigen::Ref<const cmatrix>& soft, const Eigen::ArrayXd& variances,
                            const frame_contents& format, const frame_header& header,
                            int64_t first = 0);

} // namespace gr::onebitmimo::core
