// SPDX-License-Identifier: GPL-3.0-or-later
// The status that frame_sync and radio_receiver report.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::onebitmimo {

/// Measurements are those of the last frame found.
struct sync_status {
    /// Whether the last frame was confirmed.
    bool locked = false;
    /// Frames that were confirmed and delivered.
    uint64_t frames_found = 0;
    /// Frames that began, but whose end was not where it belongs, or that were interrupted.
    uint64_t frames_broken = 0;
    /// Frames that were sent since the first header but not delivered, the broken ones too.
    uint64_t frames_lost = 0;
    /// Whether the frames carry the seeded test data, so that errors can be counted.
    bool test_data = false;
    /// The sampling frequency offset (SFO). Positive if a symbol takes more samples than it should.
    /// It is 0 unless it exceeds its uncertainty.
    double clock_drift_ppm = NAN;
    /// Each user's carrier frequency offset (CFO), in cycles per symbol, or with OFDM in subcarrier
    /// spacings. NaN for a user that has not been heard.
    std::vector<double> user_offset;
    /// Each user's SINR on the data, behind a linear receiver. -30 stands for a silent user.
    std::vector<double> user_sinr_db;
    /// Broken frames in which the signal was absent for a while.
    uint64_t frames_interrupted = 0;
    /// The time without a header since the lock was lost, in frame durations. It is 0 in lock, and
    /// after a transmission that closed.
    uint64_t frames_since_lock = 0;
    /// For each antenna, the share of its power that the known symbols explain, from 0 to 1.
    std::vector<double> antenna_match;
    /// For each antenna, the frames found in which it was faulty: its input was stuck, or its match
    /// was far below the other antennas' for five or more frames in a row.
    std::vector<uint64_t> antenna_frames_off;
    /// Within a radio_receiver: the levels of its front_end, measured only during the frames.
    std::vector<double> antenna_level_db;
    /// Within a radio_receiver: each antenna's mean sign of I and Q, during the frames.
    std::vector<std::complex<double>> antenna_bias;
    /// With OFDM, in samples: each user's mean delay after that of the earliest. NaN for a user
    /// that has always been silent.
    std::vector<double> user_delay;
    /// With OFDM: each user's RMS delay spread in samples, or NaN likewise.
    std::vector<double> user_delay_spread;
    /// For each user, the frames found in which it was heard. Only these count in its error rates.
    std::vector<uint64_t> user_frames;
    /// For each user, the frames found in which it was not heard, after it began and before it
    /// closed.
    std::vector<uint64_t> user_frames_silent;
    /// The half-width of the SFO's 99.9% confidence interval.
    double clock_drift_uncertainty_ppm = NAN;
};

} // namespace gr::onebitmimo
