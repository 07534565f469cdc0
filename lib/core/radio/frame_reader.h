// SPDX-License-Identifier: GPL-3.0-or-later
// The interface between the synchronizer, which counts frames, and a waveform's signal processing.
// A frame's "lead" is its preamble and its header.
//
// An "item" is one instant of the output stream, on all antennas: a symbol of a single carrier, or
// a sample of OFDM. CFO is the carrier frequency offset.
#pragma once

#include "core/radio/air_format.h"

#include <gnuradio/onebitmimo/sync_status.h>

namespace gr::onebitmimo::core {

/// The largest sampling frequency offset (SFO) that is accepted. A larger one allows worse clocks,
/// but lets more lost samples pass for an SFO.
constexpr double max_sfo = 300e-6;
/// How much the SFO may change from one frame to the next. The trade is that of max_sfo.
constexpr double max_sfo_change = 2e-6;

/// A preamble with a valid header behind it.
struct frame_detection {
    double time;      ///< Of the first symbol, in samples.
    double frequency; ///< The users' common CFO, in radians per symbol, or with OFDM per sample.
    fmatrix chips;    ///< A row of soft header_chips for each user.
    frame_headers headers; ///< Those that the chips show.
};

/// A synchronized frame, as frame_sync sends it on.
struct air_frame {
    frame_numbers numbers;
    double start;               ///< Of the preamble, in samples.
    double time;                ///< Of the first pilot, in samples.
    double period;              ///< Samples for each item, on average.
    int64_t rows;               ///< The number of items.
    std::vector<uint8_t> items; ///< Pilots and data, as samples or packed signs of all antennas.
    std::vector<float> carrier; ///< The carrier tag: a phase_track, or an ofdm_sync_state.
    Eigen::ArrayXd
        explained_shares; ///< The share of each antenna's power that known symbols explain.
};

/// A reader buffers the recent samples. Times are in samples, from the start of the stream.
class frame_reader
{
public:
    virtual ~frame_reader() = default;

    /// In samples.
    struct lengths {
        double frame;
        double lead; ///< What must be buffered after a start before a detection can be tried.
        double search_window; ///< No more than a frame, so that none is passed over.
        double tolerance;     ///< The timing error of a detection, if the SFO is known.
        double search_skip;   ///< From a detection to where a search would continue.
        double lookback;      ///< What must be buffered before the start of a search.
    };
    virtual lengths timing() const = 0;

    virtual void append(const cfloat* samples, int64_t count) = 0;
    virtual bool has_samples_until(double time) const = 0;
    virtual void discard_before(double time) = 0;

    /// The first detection within a search window from `time`. Its frame becomes the current one.
    /// Only the few highest peaks are tried, so the work is bounded whatever the input.
    virtual std::optional<frame_detection> search(double time) = 0;

    /// Detects a frame within about `tolerance` of `time`, where the successor of the current one,
    /// which has these `headers`, is due.
    virtual std::optional<frame_detection> detect_next(const frame_headers& headers, double time,
                                                       double tolerance) = 0;

    /// The SFO that predicts the next frame's time.
    virtual double tracked_sfo() const = 0;

    /// After a successful detect_next(): gives the current frame, and makes its successor current.
    /// Gives nothing if samples were lost, or if the signal had a gap, which `status` counts. The
    /// SFO goes into `status`, and so do the users' CFOs, SINRs and delays, the last two as means
    /// over `averaged_frames` frames. The frame's `headers` are revised with what its equalizer
    /// shows.
    virtual std::optional<air_frame> extract_frame(frame_headers& headers, sync_status& status,
                                                   int64_t averaged_frames) = 0;

    /// Called when a frame's successor is missing, so that samples may have been lost.
    virtual void on_lock_lost() {}

    /// For diagnostics: the preamble's detection metric at equal steps from the time 0.
    virtual Eigen::ArrayXf preamble_scores(int64_t samples) const = 0;
};

/// `sps` and `roll_off` are for a single carrier. With `packed`, frames are signs.
std::unique_ptr<frame_reader> make_frame_reader(std::shared_ptr<const frame_contents> contents,
                                                int64_t antennas, int64_t sps, double roll_off,
                                                bool packed);
std::unique_ptr<frame_reader> make_ofdm_reader(std::shared_ptr<const frame_contents> contents,
                                               int64_t antennas, bool packed);

inline std::vector<double> to_status_vector(const Eigen::ArrayXd& values)
{
    return { values.begin(), values.end() };
}

} // namespace gr::onebitmimo::core
