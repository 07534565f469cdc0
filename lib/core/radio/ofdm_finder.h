// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the starts of OFDM frames, and checks their ends.
#pragma once

#include "core/radio/delay_domain.h"
#include "core/radio/frame_reader.h"
#include "core/radio/ofdm_sample_buffer.h"

namespace gr::onebitmimo::core {

/// A mark, and what its preamble shows.
struct ofdm_detection : frame_detection {
    Eigen::ArrayXd frequencies; ///< Each user's, in radians a sample.
    int64_t reference_time; ///< The start for which `channels` hold. It is near the mark's time.
    double reference_cfo;   ///< The common frequency, likewise.
    subcarrier_matrix channels; ///< users x antennas
    double strength;            ///< Of the header through those channels.
};

class ofdm_finder
{
public:
    /// Both must outlive it.
    ofdm_finder(const ofdm_air_format& format, ofdm_sample_buffer& input);

    /// For each of `count` starts from `time`: how well the samples repeat as a preamble's do.
    /// Noise gives about 1.
    Eigen::ArrayXf scores(int64_t time, int64_t count) const;

    /// The first frame that starts within about `count` samples from `time`, at any frequency.
    std::optional<ofdm_detection> detect_first(int64_t time, int64_t count);

    /// The frame that starts near `time`, with about this frequency. A header that cannot be read
    /// passes for the `expected` one if it clearly matches that.
    std::optional<ofdm_detection> detect_near(int64_t time, double frequency,
                                              const std::optional<frame_header>& expected = {});

    /// The same with less work, if the frame is where it is due and its users have these
    /// frequencies.
    std::optional<ofdm_detection> detect_at(int64_t time, double frequency,
                                            const Eigen::ArrayXd& frequencies);

    /// By how many samples the symbols from `first`, which are `sent`, are later than this drift of
    /// the clock would have them. Nothing if they are not there.
    std::optional<double> timing_offset(const ofdm_detection& detection, int64_t first,
                                        const cmatrix& sent, double drift);

private:
    /// Puts the subcarriers of so many symbols into d_y.
    void demodulate(int64_t start, int64_t count, double frequency);
    double search_common_cfo(int64_t time);
    bool is_small_shift(int64_t shift) const
    {
        return std::abs(shift) <= 1 + d_format.grid().size / 32;
    }
    /// These two take the lead that is in d_y.
    pdp_estimate estimate_channels(ofdm_detection& detection);
    std::optional<ofdm_detection> decode_header(ofdm_detection detection,
                                                const std::optional<frame_header>& expected) const;
    /// The matched filter's output for symbols of d_y, with the users' phases taken out.
    subcarrier_matrix combined(const ofdm_detection& detection, int64_t first, int64_t count) const;
    /// The sum over those symbols, without what was `sent`.
    static subcarrier_matrix remove_modulation(const subcarrier_matrix& combined,
                                               const cmatrix& sent);

    const ofdm_air_format& d_format;
    ofdm_sample_buffer& d_input;
    delay_domain d_delay_domain;
    subcarrier_matrix d_preamble, d_y;
};

} // namespace gr::onebitmimo::core
