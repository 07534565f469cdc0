// SPDX-License-Identifier: GPL-3.0-or-later
// Finds faulty antennas. An antenna's "match" is the share of its power that the known symbols
// explain. An antenna is faulty ("off") in a frame if its input is stuck, or if its match stays far
// below that of the best antennas for longer than a fade would last. The constants are empirical.
#include "core/radio/antenna_monitor.h"

namespace gr::onebitmimo::core {

void antenna_monitor::add(const Eigen::ArrayXd& matches,
                          const std::optional<antenna_levels>& levels, double samples,
                          int64_t averaged_frames)
{
    // Levels are means over at least this many samples. More are steadier, and react more slowly.
    constexpr double min_level_samples = 16384;
    // The reference is the 90th percentile of the matches. Below this, all are too noisy to judge.
    constexpr double min_reference_match = 0.15;
    // A mismatch is 11 dB below the reference, for this many frames in a row. A higher ratio or a
    // shorter run finds more faults, but takes more fades for faults.
    constexpr double mismatch_ratio = 0.08;
    constexpr uint64_t min_mismatch_run = 5;

    d_matches.add(matches, averaged_frames);
    if (levels) {
        averaged_frames =
            std::max<int64_t>(averaged_frames, std::lround(std::ceil(min_level_samples / samples)));
        d_powers.add(levels->powers.cast<double>(), averaged_frames);
        d_biases.add(levels->biases.cast<double>(), averaged_frames);
    }

    Eigen::ArrayXd sorted = matches;
    const auto reference = sorted.begin() + sorted.size() * 9 / 10;
    std::nth_element(sorted.begin(), reference, sorted.end());
    d_frames_off.resize(matches.size());
    d_mismatch_runs.resize(matches.size());
    for (int64_t m = 0; m < matches.size(); ++m) {
        uint64_t& run = d_mismatch_runs[m];
        if (levels && levels->stuck(m) > 0) {
            ++d_frames_off[m];
        } else if (*reference > min_reference_match && matches(m) < mismatch_ratio * *reference) {
            ++run;
            d_frames_off[m] += run == min_mismatch_run ? run : run > min_mismatch_run ? 1 : 0;
        } else {
            run = 0;
        }
    }
}

void antenna_monitor::report(sync_status& status) const
{
    const Eigen::ArrayXd matches = d_matches.mean().max(0);
    const antenna_levels levels{ d_powers.mean().cast<float>(), d_biases.mean().cast<float>(), {} };
    status.antenna_match.assign(matches.begin(), matches.end());
    status.antenna_frames_off = d_frames_off;
    status.antenna_level_db = levels.powers_db();
    status.antenna_bias = levels.complex_biases();
}

} // namespace gr::onebitmimo::core
