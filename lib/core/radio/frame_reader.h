// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/radio/air_format.h"

#include <gnuradio/onebitmimo/sync_status.h>

namespace gr::onebitmimo::core {

/// Of the sample clock.
constexpr double max_sfo = 300e-6;

/// A preamble with a valid header behind it.
struct frame_detection {
    double time;      ///< Of the first symbol, in samples.
    double frequency; ///< The users' common offset, in radians a symbol, or with OFDM a sample.
    frame_header header;
};

struct air_frame {
    uint64_t number;
    double start;  ///< Of the preamble, in samples.
    double time;   ///< Of the first pilot, in samples.
    double period; ///< Samples for each item, on average.
    int64_t rows;
    std::vector<uint8_t> items; ///< Pilots and data, as samples or packed signs of all antennas.
    std::vector<float> carrier; ///< For the tag.
    Eigen::ArrayXd matches;     ///< Of each antenna with the known symbols.
};

/// What a synchronizer needs of a waveform. It holds the recent samples. Times are in samples, from
/// the start of the stream.
class frame_reader
{
public:
    virtual ~frame_reader() = default;

    struct lengths {
        double frame;
        double lead;          ///< What must have come after a start, for it to be tried.
        double search_window; ///< Of one search: no more than a frame, so that none is passed over.
        double tolerance;     ///< By which a mark may miss its time with a steady clock.
        double search_skip;   ///< From a mark to where a search would go on.
        double history;       ///< What is needed before the start of a search.
    };
    virtual lengths timing() const = 0;

    virtual void append(const cfloat* samples, int64_t count) = 0;
    virtual bool has_samples_until(double time) const = 0;
    virtual void discard_before(double time) = 0;

    /// The first mark within a stretch from `time`. Its frame is then the open one. Only the few
    /// best matches are tried, so the work is bounded whatever the input.
    virtual std::optional<frame_detection> search(double time) = 0;

    /// The mark after the open frame, if it lies within about `slack` of `time`.
    virtual std::optional<frame_detection> detect_next(double time, double tolerance) = 0;

    /// Closes the open frame, and opens that of the next mark. Gives nothing if the signal was
    /// absent for a while, which it counts, or if samples were lost. The users' figures go into
    /// `status`, as means over `memory` frames.
    virtual std::optional<air_frame> extract_frame(sync_status& status, int64_t memory) = 0;

    /// Called when a frame's successor is missing, so that samples may have been lost.
    virtual void on_lock_lost() {}

    /// For a diagnosis: how well the preamble matches at each of equal steps from the time 0.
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
