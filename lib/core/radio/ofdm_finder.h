// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the starts of OFDM frames, and checks their ends.
#pragma once

#include "core/radio/delay_domain.h"
#include "core/radio/frame_reader.h"
#include "core/radio/ofdm_sample_buffer.h"

namespace gr::onebitmimo::core {

/// A mark, and what its preamble shows.
struct ofdm_mark : frame_mark {
    Eigen::ArrayXd frequencies; ///< Each user's, in radians a sample.
    int64_t seen_at;  ///< The start for which `channels` hold. It is near the mark's time.
    double seen_with; ///< The common frequency, likewise.
    subcarrier_matrix channels; ///< users x antennas
    double strength;            ///< Of the header through those channels.
};

class ofdm_finder
{
public:
    /// Both must outlive it.
    ofdm_finder(const ofdm_air_format& format, ofdm_input& input);

    /// For each of `count` starts from `time`: how well the samples repeat as a preamble's do.
    /// Noise gives about 1.
    Eigen::ArrayXf scores(int64_t time, int64_t count) const;

    /// The first frame that starts within about `count` samples from `time`, at any frequency.
    std::optional<ofdm_mark> first_mark(int64_t time, int64_t count);

    /// The frame that starts near `time`, with about this frequency. A header that cannot be read
    /// passes for the `expected` one if it clearly matches that.
    std::optional<ofdm_mark> mark_near(int64_t time, double frequency,
                                       const std::optional<frame_header>& expected = {});

    /// The same with less work, if the frame is where it is due and its users have these
    /// frequencies.
    std::optional<ofdm_mark> mark_at(int64_t time, double frequency,
                                     const Eigen::ArrayXd& frequencies);

    /// By how many samples the symbols from `first`, which are `sent`, are later than this drift of
    /// the clock would have them. Nothing if they are not there.
    std::optional<double> lag_of(const ofdm_mark& mark, int64_t first, const cmatrix& sent,
                                 double drift);

private:
    /// Puts the subcarriers of so many symbols into d_y.
    void look_at(int64_t start, int64_t count, double frequency);
    double likeliest_frequency(int64_t time);
    bool is_small(int64_t shift) const { return std::abs(shift) <= 1 + d_format.grid().size / 32; }
    /// These two take the lead that is in d_y.
    delay_powers learn_channels(ofdm_mark& mark);
    std::optional<ofdm_mark> with_header(ofdm_mark mark,
                                         const std::optional<frame_header>& expected) const;
    /// The matched filter's output for symbols of d_y, with the users' phases taken out.
    subcarrier_matrix combined(const ofdm_mark& mark, int64_t first, int64_t count) const;
    /// The sum over those symbols, without what was `sent`.
    static subcarrier_matrix stripped(const subcarrier_matrix& combined, const cmatrix& sent);

    const ofdm_air_format& d_format;
    ofdm_input& d_input;
    delay_domain d_delays;
    subcarrier_matrix d_preamble, d_y;
};

} // namespace gr::onebitmimo::core
