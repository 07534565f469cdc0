// SPDX-License-Identifier: GPL-3.0-or-later
// Frames of OFDM symbols. They go on as the samples that came, with a tag that says how they turn.
#include "core/radio/delay_estimator.h"
#include "core/radio/ofdm_finder.h"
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
          d_input(d_format, antennas, packed),
          d_finder(d_format, d_input),
          d_tracker(d_format)
    {
    }

    // A mark moves within the prefix when users come and go.
    lengths timing() const override
    {
        const auto period = static_cast<double>(d_format.period());
        const auto frame = static_cast<double>(d_format.frame_samples());
        return { frame,
                 static_cast<double>(d_format.lead_symbols() + 1) * period,
                 std::min(frame, std::max(2048.0, 8 * period)),
                 static_cast<double>(d_format.grid().prefix + 4),
                 2 * period,
                 4 * period };
    }

    void append(const cfloat* samples, int64_t count) override { d_input.append(samples, count); }
    bool has_samples_until(double time) const override
    {
        return time < static_cast<double>(d_input.end());
    }
    void discard_before(double time) override { d_input.discard_before(std::llround(time)); }

    std::optional<frame_detection> search(double time) override
    {
        d_input.reset_statistics(std::llround(time), std::llround(timing().search_window));
        d_current = d_finder.detect_first(std::llround(time), std::llround(timing().search_window));
        d_tracker.restart();
        return d_current;
    }

    /// A loss of a few samples can hide in the prefix. It shows in the trailer.
    std::optional<frame_detection> detect_next(double time, double /*tolerance*/) override
    {
        const frame_header expected{ d_current->header.number + 1, d_current->header.test_data };
        const double frequency = d_tracker.frequency().value_or(d_current->frequency);
        d_next.reset();
        if (d_tracker.all_cfos_locked()) {
            d_next = d_finder.detect_at(std::llround(time), frequency, d_tracker.frequencies());
        }
        if (!d_next) {
            d_next = d_finder.detect_near(std::llround(time), frequency, expected);
        }
        if (!d_next) {
            return std::nullopt;
        }
        const double guess = d_sfo.sfo().value_or(
            std::clamp((d_next->time - d_current->time) / timing().frame - 1, -max_sfo, max_sfo));
        const auto lag = d_finder.timing_offset(*d_current, d_format.trailer_start(),
                                                d_format.trailer(d_current->header.number), guess);
        const double start = static_cast<double>(d_format.trailer_start() * d_format.period());
        d_measured_sfo = (guess * start + lag.value_or(NAN)) / trailer_distance();
        return d_sfo.accepts(d_measured_sfo, trailer_distance()) ? d_next : std::nullopt;
    }

    std::optional<air_frame> extract_frame(sync_status& status, int64_t memory) override
    {
        const ofdm_detection start = *std::exchange(d_current, std::move(d_next));
        sfo_tracker updated = d_sfo;
        updated.add(d_measured_sfo, trailer_distance());
        const double sfo = *updated.sfo();
        status.clock_drift_ppm = d_sfo.sfo().value_or(0) * 1e6;
        ofdm_sync_state carrier{};
        carrier.frequency = static_cast<float>(d_tracker.frequency().value_or(start.frequency));
        carrier.symbols.resize(d_format.frame_symbols(), 1 + d_format.contents().users);
        std::vector<int64_t> times(d_format.frame_symbols());
        for (int64_t row = 0; row < carrier.symbols.rows(); ++row) {
            const double time =
                start.time + static_cast<double>(row * d_format.period()) * (1 + sfo);
            times[row] = std::llround(time);
            carrier.symbols(row, 0) = static_cast<float>(time - static_cast<double>(times[row]));
        }
        const int64_t data_start = times[d_format.known_symbols()];
        d_input.update_biases(
            d_input.rows(data_start, times[d_format.trailer_start()] - data_start));
        carrier.biases = d_input.biases();
        d_input.to_subcarriers(times, carrier.frequency, d_y);
        d_tracker.track_frame(d_y, times, start.header, carrier);

        const Eigen::ArrayXXd energies = d_y.energies();
        const Eigen::ArrayXXd links = d_tracker.equalizer().channels.energies();
        if (has_signal_gap(energies.rowwise().mean(), links.rowwise().sum()) ||
            !energies.allFinite()) {
            ++status.frames_interrupted;
            return std::nullopt;
        }
        if (d_sfo.is_jump(d_measured_sfo, trailer_distance()) &&
            !(pilots_are_on_time(start, sfo) && d_tracker.keeps_time())) {
            return std::nullopt;
        }
        d_sfo = updated;
        status.clock_drift_ppm = sfo * 1e6;
        report(start.header, status, memory);
        const int64_t lead = d_format.lead_symbols();
        const int64_t symbols = d_format.trailer_start() - lead;
        const int64_t period = d_format.grid().period();
        air_frame frame{ start.header.number,
                         start.time,
                         static_cast<double>(times[lead] + d_format.ramp()),
                         static_cast<double>(d_format.period()) / static_cast<double>(period),
                         symbols * period,
                         {},
                         carrier.part(0, lead, symbols).values(),
                         (links.colwise().sum() / energies.colwise().mean().max(1e-30)).min(1) };
        for (int64_t row = lead; row < lead + symbols; ++row) {
            const observations y = d_input.symbol(times[row]);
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
    bool pilots_are_on_time(const ofdm_detection& detection, double sfo)
    {
        const cmatrix last = d_format.known(detection.header)
                                 .bottomRows(d_format.pairs() * d_format.grid().subcarriers);
        const auto lag = d_finder.timing_offset(
            detection, d_format.known_symbols() - d_format.pairs(), last, sfo);
        return std::abs(lag.value_or(0)) < 0.6;
    }

    /// From the preamble, in samples.
    double trailer_distance() const
    {
        return static_cast<double>((2 * d_format.trailer_start() - d_format.pairs()) *
                                   d_format.period()) /
               2;
    }

    /// Whether, in some symbol, little is left along the channels of all the users that the trailer
    /// shows. `powers` are those of the symbols, and `gains` those of the users.
    bool has_signal_gap(const Eigen::ArrayXd& powers, const Eigen::ArrayXd& gains) const
    {
        const auto subcarriers = static_cast<double>(d_format.grid().subcarriers);
        const Eigen::ArrayXXd matched = d_tracker.equalizer().matched.energies();
        const Eigen::ArrayXXd excess =
            matched - (powers.matrix() * gains.matrix().transpose()).array() / subcarriers;
        const Eigen::ArrayXd reference = excess.bottomRows(d_format.pairs()).colwise().mean();
        const Eigen::ArrayXd deviations =
            matched.bottomRows(d_format.pairs()).colwise().mean() * std::sqrt(1.5 / subcarriers);
        const auto usable = (d_tracker.active() && reference > 2 * deviations).eval();
        // A user's own pilots may be weak by design.
        const bool tests_pilots = d_format.contents().pilot_kind != "given";
        for (int64_t row = tests_pilots ? 0 : d_format.known_symbols();
             row < d_format.trailer_start(); ++row) {
            const Eigen::ArrayXd drops = usable.select(reference - excess.row(row).transpose(), 0);
            if ((drops >= usable.select(0.65 * reference, 0)).all() &&
                (drops / deviations.max(1e-30)).sum() >
                    4.5 * std::sqrt(std::max<int64_t>(1, usable.count()))) {
                return true;
            }
        }
        return false;
    }

    void report(const frame_header& header, sync_status& status, int64_t memory)
    {
        status.user_offset = to_status_vector(d_tracker.frequencies() *
                                              static_cast<double>(d_format.grid().size) / (2 * pi));
        // The parts of the data take turns.
        const int64_t subcarriers = d_format.grid().subcarriers;
        const int64_t symbols = d_format.contents().data / subcarriers;
        const int64_t count = std::min(symbols, 1 + 399 / subcarriers);
        const int64_t first =
            std::min(symbols - count,
                     static_cast<int64_t>(header.number) % ((symbols + count - 1) / count) * count);
        d_sinr.add(d_tracker.data(first, count), d_tracker.sinrs().max(1e-3).inverse(),
                   d_format.contents(), header, first * subcarriers, memory);
        status.user_sinr_db = to_status_vector(d_sinr.sinrs_db());
        d_delay_estimator.add(d_tracker, memory, status);
    }

    ofdm_air_format d_format;
    ofdm_sample_buffer d_input;
    ofdm_finder d_finder;
    ofdm_tracker d_tracker;
    sfo_tracker d_sfo;
    double d_measured_sfo = 0; ///< What the open frame's trailer shows.
    delay_estimator d_delay_estimator;
    sinr_estimator d_sinr;
    std::optional<ofdm_detection> d_current, d_next;
    subcarrier_matrix d_y;
};

} // namespace

std::unique_ptr<frame_reader> make_ofdm_reader(std::shared_ptr<const frame_contents> contents,
                                               int64_t antennas, bool packed)
{
    return std::make_unique<ofdm_reader>(std::move(contents), antennas, packed);
}

} // namespace gr::onebitmimo::core
