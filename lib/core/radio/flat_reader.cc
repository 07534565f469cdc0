// SPDX-License-Identifier: GPL-3.0-or-later
// Finds single-carrier ("flat" fading) frames in a radio's samples, and synchronizes them. On the
// air, a frame is
//     preamble | header | pilots | data
// The "lead" is the first two parts, and the "known" symbols are the first three. air_format gives
// their values, and an air_frame is the result: the pilots and data at one sample per symbol.
//
// The times of two consecutive preambles give the symbol clock, and so the sampling frequency
// offset (SFO), which the status calls clock drift. The matched filter resamples the frame between
// them at that clock, and removes the carrier frequency offset (CFO) that the users share. An LMMSE
// equalizer and a Kalman smoother then track each user's remaining phase, for the frame's `carrier`
// tag. Times are in samples, and sps is the samples per symbol.
#include "core/adc/observations.h"
#include "core/numerics/checks.h"
#include "core/radio/flat_finder.h"
#include "core/radio/flat_tracker.h"
#include "core/radio/preamble_correlator.h"
#include "core/radio/running_mean.h"
#include "core/radio/sfo_estimator.h"
#include "core/radio/signal_gaps.h"
#include "core/radio/sinr_estimator.h"
#include "core/radio/test_data_correlation.h"
#include "kernels/signs.h"

#include <utility>

namespace gr::onebitmimo::core {
namespace {

class flat_reader : public frame_reader
{
public:
    flat_reader(std::shared_ptr<const frame_contents> contents, int64_t antennas, int64_t sps,
                double roll_off, bool packed)
        : d_format(std::move(contents)),
          d_matched_filter(antennas, sps, roll_off),
          d_tracker(d_format.contents().users, d_format.contents().modulation),
          d_packed(packed),
          // The timing settles over several frames, so the errors at a chain's two ends do not show
          // in the scatter.
          d_sfo_estimator(timing().tolerance / timing().frame,
                          2 * timing_tolerance / static_cast<double>(d_format.frame_symbols()))
    {
        // An allowance of 2 sps values per symbol for the samples, and 3 for symbol-rate copies.
        require_memory("a whole frame at the sample rate",
                       { d_format.frame_symbols() + search_symbols(d_format), 2 * sps + 3,
                         antennas + d_format.contents().users, sizeof(cfloat) });
    }

    lengths timing() const override
    {
        // In symbols, and empirical. A detection reads a little before and after its lead, while it
        // refines its timing.
        constexpr int64_t lead_margin = 3;
        constexpr double lookback = 8;
        // A wider tolerance accepts noisier timing, but also longer losses of samples.
        constexpr double tolerance = 0.3;
        // Enough to leave the correlation peak of the last detection.
        constexpr double search_skip = 4;

        const double sps = d_matched_filter.sps();
        return { /*frame=*/sps * static_cast<double>(d_format.frame_symbols()),
                 /*lead=*/sps * static_cast<double>(d_format.lead_symbols() + lead_margin),
                 /*search_window=*/sps * static_cast<double>(search_symbols(d_format)),
                 tolerance * sps,
                 search_skip * sps,
                 lookback * sps };
    }

    void append(const cfloat* samples, int64_t count) override
    {
        d_matched_filter.append(samples, count);
    }
    bool has_samples_until(double time) const override
    {
        return d_matched_filter.has_samples_until(time);
    }
    void discard_before(double time) override { d_matched_filter.discard_before(time); }

    std::optional<frame_detection> search(double time) override
    {
        d_follows_frame = false;
        return d_current = detect_first(d_matched_filter, d_format, time, search_symbols(d_format));
    }

    std::optional<frame_detection> detect_next(const frame_headers& headers, double time,
                                               double tolerance) override
    {
        d_next = detect_near(d_matched_filter, d_format, time, &headers);
        if (!d_next && tolerance > d_matched_filter.sps() / 2) {
            d_next = detect_first(d_matched_filter, d_format, time - tolerance,
                                  std::lround(2 * tolerance / d_matched_filter.sps()) + 1);
        }
        return d_next;
    }

    double tracked_sfo() const override { return d_sfo.mean()(0); }

    void on_lock_lost() override { d_sfo = {}; }

    std::optional<air_frame> extract_frame(frame_headers& headers, sync_status& status,
                                           int64_t averaged_frames) override
    {
        // More known symbols give a better equalizer, but cost time and gather more phase noise.
        constexpr int64_t max_training = 512;

        const frame_detection start = *std::exchange(d_current, d_next);
        update_sfo(d_next->time - start.time, status, averaged_frames);
        const double period =
            (d_next->time - start.time) / static_cast<double>(d_format.frame_symbols());
        const int64_t lead = d_format.lead_symbols();
        const cmatrix known = d_format.known(headers);
        const cmatrix training =
            known.topRows(std::min(known.rows(), std::max(max_training, lead)));

        const cmatrix filtered = d_matched_filter.symbols(
            start.time, period, d_format.frame_symbols(), start.frequency, /*as_signs=*/false);
        const cmatrix signs = d_packed ? observations::of(filtered).signs() : cmatrix();
        const cmatrix& y = d_packed ? signs : filtered;
        const Eigen::ArrayXd frequencies = estimate_cfos(y, training).frequencies;
        // Structured pilots can be weak or cancel each other for long, which would look like a gap.
        const frame_contents& contents = d_format.contents();
        const bool has_random_pilots =
            contents.pilot_kind == "random" || contents.pilot_kind == "fixed";
        if (has_signal_gap(filtered, rotated(known.topRows(lead), frequencies),
                           has_random_pilots ? 0 : contents.pilots,
                           d_matched_filter.noise_power_if_signs(start.time))) {
            ++status.frames_interrupted;
            return std::nullopt;
        }
        equalized_frame equalized = equalized_frame::of(y, training, frequencies);
        add_weak_users(equalized, headers);
        // A silent user's CFO is a peak of the others' signals. With DFT pilots, it would rotate
        // that user's pilots onto theirs. So it gets the senders' mean CFO.
        if (const user_mask sending = headers.sending(); !sending.all()) {
            const double mean = sending.select(frequencies, 0).sum() / sending.cast<double>().sum();
            equalized = equalized_frame::of(y, training, sending.select(frequencies, mean));
        }
        const fmatrix phases =
            d_tracker.track_frame(equalized, known, start.frequency, lead).phases;

        // Each user's CFO, in cycles per symbol.
        status.user_offset = to_status_vector(d_tracker.frequencies() / (2 * pi));
        d_sinr.add(equalized.soft.bottomRows(contents.data), equalized.variances, contents, headers,
                   /*first=*/0, averaged_frames);
        status.user_sinr_db = to_status_vector(d_sinr.sinrs_db());
        return air_frame{ headers.numbers(),
                          /*start=*/start.time,
                          /*time=*/start.time + static_cast<double>(lead) * period,
                          period,
                          /*rows=*/y.rows() - lead,
                          items_of(y, lead),
                          /*carrier=*/{ phases.data(), phases.data() + phases.size() },
                          std::move(equalized.explained_shares) };
    }

    Eigen::ArrayXf preamble_scores(int64_t samples) const override
    {
        const int64_t symbols =
            samples / std::lround(d_matched_filter.sps()) - d_format.preamble().rows();
        return symbols < 1 ? Eigen::ArrayXf()
                           : core::preamble_scores(d_matched_filter, d_format, /*time=*/0, symbols);
    }

private:
    /// Adds the users that the equalizer shows, although the finder's combiner missed their
    /// headers.
    void add_weak_users(const equalized_frame& equalized, frame_headers& headers) const
    {
        // SINRs of 0 and -13 dB. An absent user's stays below the first, and mostly the second.
        constexpr double certain_sinr = 1;
        constexpr double likely_sinr = 0.05;

        const Eigen::ArrayXd sinrs = equalized.variances.inverse();
        headers.add_heard(sinrs > certain_sinr, sinrs > likely_sinr);
        if (!headers.heard().all() && headers.has_test_data()) {
            const frame_contents& contents = d_format.contents();
            const user_mask everyone = user_mask::Constant(headers.users(), true);
            frame_headers presumed = headers;
            presumed.add_heard(everyone, everyone);
            const user_mask detected =
                test_data_correlation(equalized.soft.bottomRows(contents.data), contents,
                                      presumed.numbers(), /*first=*/0)
                    .detected_users();
            headers.add_heard(detected, detected);
        }
    }

    /// Averages the SFO, given the samples between two consecutive preambles.
    void update_sfo(double frame_samples, sync_status& status, int64_t averaged_frames)
    {
        // More frames average more timing noise, but follow a changing clock more slowly.
        constexpr int64_t max_frames = 32;
        const double sfo = frame_samples / timing().frame - 1;
        d_sfo.add(Eigen::ArrayXd::Constant(1, sfo), max_frames);
        d_sfo_estimator.add(sfo, std::exchange(d_follows_frame, true), averaged_frames);
        d_sfo_estimator.estimate().report(status);
    }

    /// The rows of `y` from `first` on, as the bytes of stream items: samples, or packed signs.
    std::vector<uint8_t> items_of(const cmatrix& y, int64_t first) const
    {
        const observations rows = observations::of(y).slice(first, y.rows());
        if (!d_packed) {
            return { rows.data, rows.data + rows.rows * rows.row_bytes() };
        }
        std::vector<uint8_t> signs(rows.rows * item_bytes(y.cols(), true));
        kernels::pack_signs(rows.floats(), rows.rows, 2 * y.cols(), signs.data());
        return signs;
    }

    air_format d_format;
    matched_filter d_matched_filter;
    flat_tracker d_tracker;
    bool d_packed; ///< Frames are output as packed signs, and tracked on those signs.
    std::optional<frame_detection> d_current, d_next;
    running_mean d_sfo;
    sfo_estimator d_sfo_estimator;
    bool d_follows_frame = false; ///< Whether the current frame confirmed the one before it.
    sinr_estimator d_sinr;
};

} // namespace

std::unique_ptr<frame_reader> make_frame_reader(std::shared_ptr<const frame_contents> contents,
                                                int64_t antennas, int64_t sps, double roll_off,
                                                bool packed)
{
    if (contents->is_ofdm()) {
        return make_ofdm_reader(std::move(contents), antennas, packed);
    }
    return std::make_unique<flat_reader>(std::move(contents), antennas, sps, roll_off, packed);
}

} // namespace gr::onebitmimo::core
