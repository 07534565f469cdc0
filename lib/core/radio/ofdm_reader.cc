// SPDX-License-Identifier: GPL-3.0-or-later
// Finds OFDM frames in a radio's samples, and synchronizes them. On the air, a frame is
//     preamble | header | pilots | data | trailer
// The "lead" is the first two parts, and the "known" symbols are the first three. The samples of
// the pilots and data are passed on unchanged, as an air_frame, since they may be signs. Its tag,
// an ofdm_sync_state, tells the receiver the carrier frequency offsets (CFOs), phases and timing
// offsets.
//
// The sampling frequency offset (SFO), which the status calls clock drift, comes from the trailer's
// timing against the preamble's. FFT window i then lies at start + i period (1 + sfo), rounded to a
// sample. The index `row` counts OFDM symbols. There are M antennas, K users and S subcarriers. The
// tuned constants are empirical.
#include "core/radio/delay_estimator.h"
#include "core/radio/ofdm_finder.h"
#include "core/radio/sfo_estimator.h"
#include "core/radio/sfo_tracker.h"
#include "core/radio/sinr_estimator.h"

#include <utility>

namespace gr::onebitmimo::core {
namespace {

class ofdm_reader : public frame_reader
{
public:
    ofdm_reader(std::shared_ptr<const frame_contents> contents, int64_t antennas, bool packed)
        : d_format(std::move(contents)),
          d_buffer(d_format, antennas, packed),
          d_finder(d_format, d_buffer),
          d_tracker(d_format),
          d_sfo_within_frames(sfo_tracker::max_timing_error / trailer_distance()),
          d_sfo_across_frames(2 * timing().tolerance / timing().frame)
    {
    }

    lengths timing() const override
    {
        // A longer window has less overhead, but only its few best peaks are tried.
        constexpr double min_window_samples = 2048;
        constexpr double min_window_symbols = 8;
        // A detection moves within the prefix when users come and go, and by this many samples more
        // in noise. A wider margin lets longer losses of samples pass this first check.
        constexpr int64_t timing_margin = 4;

        const auto period = static_cast<double>(d_format.period());
        lengths result{};
        result.frame = static_cast<double>(d_format.frame_samples());
        result.lead = static_cast<double>(d_format.lead_symbols() + 1) * period;
        result.search_window =
            std::min(result.frame, std::max(min_window_samples, min_window_symbols * period));
        result.tolerance = static_cast<double>(d_format.grid().prefix + timing_margin);
        result.search_skip = 2 * period; // The preamble's first pair.
        result.lookback = ofdm_sample_buffer::lookback_symbols * period;
        return result;
    }

    void append(const cfloat* samples, int64_t count) override { d_buffer.append(samples, count); }
    bool has_samples_until(double time) const override
    {
        return time < static_cast<double>(d_buffer.end());
    }
    void discard_before(double time) override { d_buffer.discard_before(std::llround(time)); }

    std::optional<frame_detection> search(double time) override
    {
        d_buffer.reset_statistics(std::llround(time), std::llround(timing().search_window));
        d_current = d_finder.detect_first(std::llround(time), std::llround(timing().search_window));
        d_tracker.restart();
        d_arrival = {};
        return d_current;
    }

    /// A loss of a few samples leaves the next preamble within the prefix. So the SFO that the
    /// current frame's trailer implies must be plausible too.
    std::optional<frame_detection> detect_next(const frame_headers& headers, double time,
                                               double /*tolerance*/) override
    {
        const double cfo = d_tracker.common_cfo().value_or(d_current->frequency);
        d_next.reset();
        if (d_tracker.all_cfos_locked()) {
            d_next = d_finder.detect_at(std::llround(time), cfo, d_tracker.cfos());
        }
        if (!d_next) {
            d_next = d_finder.detect_near(std::llround(time), cfo, &headers);
        }
        if (!d_next) {
            return std::nullopt;
        }
        d_reference.emplace(d_format, headers);
        const double guess = d_sfo.sfo().value_or(
            std::clamp((d_next->time - d_current->time) / timing().frame - 1, -max_sfo, max_sfo));
        const auto offset = d_finder.timing_offset(*d_current, d_format.trailer_start(),
                                                   d_reference->trailer_rows(), guess);
        const double start = static_cast<double>(d_format.trailer_start() * d_format.period());
        d_measured_sfo = (guess * start + offset.value_or(NAN)) / trailer_distance();
        return d_sfo.accepts(d_measured_sfo, trailer_distance()) ? d_next : std::nullopt;
    }

    double tracked_sfo() const override { return d_sfo.sfo().value_or(0); }

    std::optional<air_frame> extract_frame(frame_headers& headers, sync_status& status,
                                           int64_t averaged_frames) override
    {
        const ofdm_detection start = *std::exchange(d_current, std::move(d_next));
        const arrival_time last_arrival = std::exchange(d_arrival, {});
        sfo_tracker updated = d_sfo; // It replaces d_sfo only if the frame is good.
        updated.add(d_measured_sfo, trailer_distance());
        const double sfo = *updated.sfo();
        ofdm_sync_state sync{};
        sync.common_cfo = static_cast<float>(d_tracker.common_cfo().value_or(start.frequency));
        sync.timing_and_phases.resize(d_format.frame_symbols(), 1 + d_format.contents().users);
        std::vector<int64_t> times(d_format.frame_symbols());
        for (int64_t row = 0; row < sync.timing_and_phases.rows(); ++row) {
            const double time =
                start.time + static_cast<double>(row * d_format.period()) * (1 + sfo);
            times[row] = std::llround(time);
            sync.timing_and_phases(row, 0) =
                static_cast<float>(time - static_cast<double>(times[row]));
        }
        const int64_t data_start = times[d_format.known_symbols()];
        d_buffer.update_biases(
            d_buffer.rows(data_start, times[d_format.trailer_start()] - data_start));
        sync.sign_biases = d_buffer.biases();
        d_buffer.to_subcarriers(times, sync.common_cfo, d_y);
        track_users(times, headers, sync);

        const Eigen::ArrayXXd energies = d_y.energies(); // symbols x M
        const Eigen::ArrayXXd channel_energies = d_tracker.equalizer().channels.energies(); // K x M
        if (has_signal_gap(energies.rowwise().mean(), channel_energies.rowwise().sum(), headers) ||
            !energies.allFinite()) {
            ++status.frames_interrupted;
            return std::nullopt;
        }
        // A jump of the SFO is either real, or a loss of samples.
        if (d_sfo.is_jump(d_measured_sfo, trailer_distance()) &&
            (!pilots_are_on_time(start, sfo) || d_tracker.has_timing_ramp(*d_reference))) {
            return std::nullopt;
        }
        d_sfo = updated;
        report(headers, status, averaged_frames);
        const double arrival =
            start.time + d_delay_estimator.add(d_tracker, averaged_frames, status);
        report_sfo(arrival, last_arrival, status, averaged_frames);
        const int64_t lead = d_format.lead_symbols();
        const int64_t symbols = d_format.trailer_start() - lead;
        // The output's symbols lack the window's ramp, which d_format.period() includes.
        const int64_t period = d_format.grid().period();
        air_frame frame{
            headers.numbers(),
            /*start=*/start.time,
            /*time=*/static_cast<double>(times[lead] + d_format.ramp()),
            /*period=*/static_cast<double>(d_format.period()) / static_cast<double>(period),
            /*rows=*/symbols * period,
            /*items=*/{},
            /*carrier=*/sync.part(/*kept=*/0, lead, symbols).values(),
            /*explained_shares=*/
            (channel_energies.colwise().sum() / energies.colwise().mean().max(min_energy)).min(1)
        };
        for (int64_t row = lead; row < lead + symbols; ++row) {
            const observations y = d_buffer.symbol(times[row]);
            frame.items.reserve(frame.rows * y.row_bytes());
            frame.items.insert(frame.items.end(), y.data, y.data + y.rows * y.row_bytes());
        }
        return frame;
    }

    Eigen::ArrayXf preamble_scores(int64_t samples) const override
    {
        return d_finder.scores(0, samples);
    }

private:
    static constexpr double min_energy = 1e-30; ///< Avoids a division by zero.

    struct arrival_time {
        double time = NAN;           ///< Of the paths' centroid, in samples.
        bool ended_interval = false; ///< Whether the frame before it had such a time too.
    };

    /// Tracks the frame in d_y. Its LMMSE equalizer finds weak users, which the finder's combiner
    /// may miss, and so revises the `headers`.
    void track_users(const std::vector<int64_t>& times, frame_headers& headers,
                     ofdm_sync_state& sync)
    {
        // An absent user's trailer exceeds these with the probabilities 4e-6 and 2e-3.
        constexpr double certain_sigmas = 5;
        constexpr double likely_sigmas = 3.5;

        d_tracker.track_frame(d_y, times, *d_reference, sync);
        if (headers.revise(d_format.descramble(d_tracker.weighted_header()))) {
            d_reference.emplace(d_format, headers);
            d_tracker.track_frame(d_y, times, *d_reference, sync);
        }
        const Eigen::ArrayXd sigmas = d_tracker.trailer_correlations(*d_reference);
        headers.add_heard(sigmas > certain_sigmas, sigmas > likely_sigmas);
        for (int64_t k = 0; k < headers.users(); ++k) {
            if (!headers.is_sending(k)) {
                d_tracker.forget(k);
            }
        }
    }

    /// Whether the last pilots lie where this SFO predicts. True also if they cannot be found.
    bool pilots_are_on_time(const ofdm_detection& detection, double sfo)
    {
        // In samples: below one lost sample, and above the noise of the measurement.
        constexpr double max_timing_offset = 0.6;
        const cmatrix last =
            d_reference->known_rows().bottomRows(d_format.pairs() * d_format.grid().subcarriers);
        const auto offset = d_finder.timing_offset(
            detection, d_format.known_symbols() - d_format.pairs(), last, sfo);
        return std::abs(offset.value_or(0)) < max_timing_offset;
    }

    /// From the middle of the preamble to the middle of the trailer, in samples.
    double trailer_distance() const
    {
        return static_cast<double>((2 * d_format.trailer_start() - d_format.pairs()) *
                                   d_format.period()) /
               2;
    }

    /// An energy detector for an OFDM symbol in which all users are absent.
    ///
    /// `powers` has each symbol's energy at an average antenna, and `gains` each user's sum of
    /// |h|^2 over antennas and subcarriers. For symbol i and user k, the matched filter's energy
    /// exceeds that of spatially white input by
    ///     excess[i, k] = sum over subcarriers of |h_k^H y_i|^2 - powers[i] gains[k] / S.
    /// In a gap, that falls far below its value in the trailer.
    bool has_signal_gap(const Eigen::ArrayXd& powers, const Eigen::ArrayXd& gains,
                        const frame_headers& headers) const
    {
        // The variance of a symbol's energy, divided by its squared mean, is taken as this / S.
        constexpr double relative_variance = 1.5;
        // A user counts if its excess in the trailer is this many standard deviations.
        constexpr int min_user_sigmas = 2;
        // Each such user must lose the share min_drop of its excess, and the sum of the losses must
        // be false_alarm_sigmas deviations. Lower values find more gaps, but drop frames that are
        // merely bad.
        constexpr double min_drop = 0.65;
        constexpr double false_alarm_sigmas = 4.5;

        const auto subcarriers = static_cast<double>(d_format.grid().subcarriers);
        const Eigen::ArrayXXd matched = d_tracker.equalizer().matched.energies();
        const Eigen::ArrayXXd excess =
            matched - (powers.matrix() * gains.matrix().transpose()).array() / subcarriers;
        const Eigen::ArrayXd in_trailer = excess.bottomRows(d_format.pairs()).colwise().mean();
        const Eigen::ArrayXd deviations = matched.bottomRows(d_format.pairs()).colwise().mean() *
                                          std::sqrt(relative_variance / subcarriers);
        const auto usable =
            (d_tracker.active() && in_trailer > min_user_sigmas * deviations).eval();
        // Custom pilots may be weak by design. A user who closes is present only in the lead, where
        // it takes a share of the signs' power from the others.
        const int64_t first = d_format.contents().pilot_kind == "given" ? d_format.known_symbols()
                              : headers.is_any_closing()                ? d_format.lead_symbols()
                                                                        : 0;
        for (int64_t row = first; row < d_format.trailer_start(); ++row) {
            const Eigen::ArrayXd drops = usable.select(in_trailer - excess.row(row).transpose(), 0);
            if ((drops >= usable.select(min_drop * in_trailer, 0)).all() &&
                (drops / deviations.max(min_energy)).sum() >
                    false_alarm_sigmas * std::sqrt(std::max<int64_t>(1, usable.count()))) {
                return true;
            }
        }
        return false;
    }

    void report(const frame_headers& headers, sync_status& status, int64_t averaged_frames)
    {
        // The SINR is measured on about this many vectors. More are steadier, and cost time.
        constexpr int64_t sinr_vectors = 400;
        constexpr double min_sinr = 1e-3; // -30 dB, which stands for a silent user.

        // Each user's CFO, in subcarrier spacings.
        status.user_offset = to_status_vector(d_tracker.cfos() *
                                              static_cast<double>(d_format.grid().size) / (2 * pi));
        // Successive frames measure successive parts of the data.
        const int64_t subcarriers = d_format.grid().subcarriers;
        const int64_t symbols = d_format.contents().data / subcarriers;
        const int64_t count = std::min(symbols, 1 + (sinr_vectors - 1) / subcarriers);
        const int64_t first =
            std::min(symbols - count, static_cast<int64_t>(headers.count()) %
                                          ((symbols + count - 1) / count) * count);
        d_sinr.add(d_tracker.data(first, count), d_tracker.sinrs().max(min_sinr).inverse(),
                   d_format.contents(), headers, first * subcarriers, averaged_frames);
        status.user_sinr_db = to_status_vector(d_sinr.sinrs_db());
    }

    /// Reports the more certain of two estimates. The trailer's is precise after a few frames, but
    /// biased: the sign distorts every preamble alike, by some hundredths of a sample. The frames'
    /// times of arrival have no such bias, and their estimate improves with every frame.
    void report_sfo(double arrival, const arrival_time& last, sync_status& status,
                    int64_t averaged_frames)
    {
        d_sfo_within_frames.add(d_measured_sfo, /*shares_start=*/false, averaged_frames);
        const double sfo = (arrival - last.time) / timing().frame - 1;
        d_arrival = { arrival, /*ended_interval=*/std::isfinite(sfo) };
        if (d_arrival.ended_interval) {
            d_sfo_across_frames.add(sfo, last.ended_interval, averaged_frames);
        }
        const sfo_estimate within = d_sfo_within_frames.estimate_with_bias();
        const sfo_estimate across = d_sfo_across_frames.estimate();
        (across.uncertainty < within.uncertainty ? across : within).report(status);
    }

    ofdm_air_format d_format;
    ofdm_sample_buffer d_buffer;
    ofdm_finder d_finder;
    ofdm_tracker d_tracker;
    sfo_tracker d_sfo;
    sfo_estimator d_sfo_within_frames, d_sfo_across_frames;
    arrival_time d_arrival; ///< That of the frame before the current one.
    delay_estimator d_delay_estimator;
    sinr_estimator d_sinr;
    std::optional<ofdm_detection> d_current, d_next;
    /// detect_next() sets these two for the current frame, and extract_frame() uses them.
    std::optional<ofdm_reference> d_reference;
    double d_measured_sfo = 0;
    subcarrier_matrix d_y;
};

} // namespace

std::unique_ptr<frame_reader> make_ofdm_reader(std::shared_ptr<const frame_contents> contents,
                                               int64_t antennas, bool packed)
{
    return std::make_unique<ofdm_reader>(std::move(contents), antennas, packed);
}

} // namespace gr::onebitmimo::core
