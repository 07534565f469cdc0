// SPDX-License-Identifier: GPL-3.0-or-later
// Frame detection, timing and carrier frequency offset (CFO) acquisition for OFDM.
//
//  1. Coarse timing is a delay-and-correlate metric of the Schmidl-Cox kind. The preamble repeats
//     each symbol after one period P, so for the signs y and each start t,
//         metric[t] = mean over antennas of |sum y[n + P] conj(y[n])|^2 / (4 terms),
//     where n runs over the first symbol of each pair from t, and `terms` counts those n. The
//     metric does not depend on the CFO.
//  2. The common CFO is searched on a grid, for the power delay profile with the most contrast.
//  3. That profile places the FFT window, and the phase advance between the preamble's symbols
//     gives each user's fine CFO (see delay_domain.h).
//  4. The preamble gives channel estimates H, and maximum-ratio combining (MRC) the header's soft
//     symbols. Only a valid header counts as a detection.
// Times are in samples, and CFOs in radians per sample.
#pragma once

#include "core/radio/delay_domain.h"
#include "core/radio/frame_reader.h"
#include "core/radio/ofdm_sample_buffer.h"

namespace gr::onebitmimo::core {

/// A detection, and the estimates from its preamble.
struct ofdm_detection : frame_detection {
    Eigen::ArrayXd frequencies; ///< K: each user's CFO.
    int64_t reference_time;     ///< The frame start for which `channels` hold. It is near `time`.
    double reference_cfo;       ///< The common CFO that was removed for them.
    subcarrier_matrix channels; ///< K x M
    double strength;            ///< The header's correlation power, of the users who do not close.
};

class ofdm_finder
{
public:
    /// Both arguments must outlive the finder.
    ofdm_finder(const ofdm_air_format& format, ofdm_sample_buffer& buffer);

    /// The timing metric for `count` starts from `time`. Noise gives about 1.
    Eigen::ArrayXf scores(int64_t time, int64_t count) const;

    /// The first frame that starts within about `count` samples from `time`, at any CFO.
    std::optional<ofdm_detection> detect_first(int64_t time, int64_t count);

    /// The frame that starts near `time`, with about this common CFO. Headers that cannot be
    /// decoded count if they clearly correlate with those that should follow the `previous` ones.
    std::optional<ofdm_detection> detect_near(int64_t time, double frequency,
                                              const frame_headers* previous = nullptr);

    /// A faster detection, for a frame that starts at `time` and whose users' CFOs are known.
    std::optional<ofdm_detection> detect_at(int64_t time, double frequency,
                                            const Eigen::ArrayXd& frequencies);

    /// By how many samples the frame's OFDM symbols from `first` are later than this sampling
    /// frequency offset predicts. `sent` has their values. Nothing if they are not found.
    std::optional<double> timing_offset(const ofdm_detection& detection, int64_t first,
                                        const cmatrix& sent, double sfo);

private:
    /// Only these users set the window and the common CFO. An absent user's delay profile holds the
    /// others' cross-correlation, whose peaks would pass for paths.
    std::optional<ofdm_detection> detect_users(int64_t time, double frequency,
                                               const user_mask& users,
                                               const frame_headers* previous);
    /// Puts the subcarriers of `count` OFDM symbols into d_y.
    void demodulate(int64_t start, int64_t count, double frequency);
    void suppress_narrowband_interference();
    double search_common_cfo(int64_t time);
    /// Whether the FFT window is close enough for its estimates to be kept.
    bool is_small_shift(int64_t shift) const;
    /// These two need the frame's preamble and header in d_y.
    pdp_estimate estimate_channels(ofdm_detection& detection);
    std::optional<ofdm_detection> decode_headers(ofdm_detection detection,
                                                 const frame_headers* previous) const;
    /// count x K: the MRC output for symbols of d_y, derotated by the users' CFOs.
    subcarrier_matrix combined(const ofdm_detection& detection, int64_t first, int64_t count) const;
    /// 1 x K: the mean over those symbols of combined conj(sent).
    static subcarrier_matrix remove_modulation(const subcarrier_matrix& combined,
                                               const cmatrix& sent);

    const ofdm_air_format& d_format;
    ofdm_sample_buffer& d_buffer;
    delay_domain d_delay_domain;
    subcarrier_matrix d_preamble, d_y;
};

} // namespace gr::onebitmimo::core
