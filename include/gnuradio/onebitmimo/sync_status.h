// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::onebitmimo {

/// What frame_sync knows. Figures are those of the last frame found.
struct sync_status {
    bool locked = false;
    uint64_t frames_found = 0;
    /// Frames that began, but whose end was not where it belongs.
    uint64_t frames_broken = 0;
    /// Frames that were sent since the first header but not delivered, the broken ones too.
    uint64_t frames_lost = 0;
    /// Whether the frames carry the seeded test data, so that errors can be counted.
    bool test_data = false;
    /// Positive if a symbol takes more samples than it should.
    double clock_drift_ppm = NAN;
    /// Frequency offsets, over the symbol rate.
    std::vector<double> user_offset;
    /// Behind a linear receiver. -30 stands for a user that is not heard.
    std::vector<double> user_sinr_db;
};

} // namespace gr::onebitmimo
