// SPDX-License-Identifier: GPL-3.0-or-later
// OFDM frame detection, and acquisition of the timing and the carrier frequency offsets (CFOs):
//  1. scores() is a Schmidl-Cox delay-and-correlate metric on the preamble's pairs of symbols.
//  2. The common CFO is searched on a grid, for the most peaked power delay profile (its contrast).
//  3. That profile places the FFT window, and the phase advance per symbol gives each user's CFO.
//  4. The preamble gives channel estimates, and maximum-ratio combining the header's soft symbols.
//
// The "lead" of a frame is its preamble and its header. A "frequency" is a CFO in radians per
// sample, and `sfo` is the sampling frequency offset. Times are in samples, and a "period" is one
// OFDM symbol. d_y is OFDM symbols x M antennas on each of the S subcarriers, which are stored in
// groups ("tiles"). The tuned constants are empirical.
#include "core/radio/ofdm_finder.h"
#include "core/radio/derotate.h"

namespace gr::onebitmimo::core {
namespace {

/// The sum over users k of |sum over subcarriers s of values[s, k] exp(j slope f(s))|^2, for their
/// frequencies f. It peaks at the slope 2 pi delay / fft_size.
double power_at_phase_slope(const cmatrix& values, const ofdm_grid& grid, double slope)
{
    const cdouble step = std::polar(1.0, slope);
    double total = 0;
    for (int64_t k = 0; k < values.cols(); ++k) {
        cdouble sum = 0;
        for (int64_t subcarrier = values.rows() - 1; subcarrier >= 0; --subcarrier) {
            sum *= subcarrier + 1 == grid.first_after_null() ? step * step : step;
            sum += cdouble(values(subcarrier, k));
        }
        total += std::norm(sum);
    }
    return total;
}

} // namespace

ofdm_finder::ofdm_finder(const ofdm_air_format& format, ofdm_sample_buffer& buffer)
    : d_format(format),
      d_buffer(buffer),
      d_delay_domain(format.grid()),
      d_preamble(subcarrier_matrix::from_rows(format.preamble(), format.grid().subcarriers))
{
}

// Antennas add noncoherently, since users with opposite CFOs would cancel in a coherent sum.
Eigen::ArrayXf ofdm_finder::scores(int64_t time, int64_t count) const
{
    const int64_t period = d_format.period();
    const int64_t wanted = count + 2 * d_format.pairs() * period;
    const cmatrix y = d_buffer.rows(time, std::min(wanted, d_buffer.end() - time)).signs();
    Eigen::ArrayXf found = Eigen::ArrayXf::Zero(count);
    count -= wanted - y.rows();
    if (count < 1) {
        return found;
    }
    cmatrix sums(y.rows() - period + 1, y.cols());
    sums.row(0).setZero();
    sums.bottomRows(y.rows() - period) =
        y.bottomRows(y.rows() - period).cwiseProduct(y.topRows(y.rows() - period).conjugate());
    for (int64_t row = 1; row < sums.rows(); ++row) {
        sums.row(row) += sums.row(row - 1);
    }
    cmatrix windows = cmatrix::Zero(count, y.cols());
    for (int64_t first = 0; first < 2 * d_format.pairs() * period; first += 2 * period) {
        windows += sums.middleRows(first + period, count) - sums.middleRows(first, count);
    }
    // A tone or a DC offset correlates at all times, so the mean correlation is subtracted.
    const auto terms = static_cast<float>(d_format.pairs() * period);
    windows.rowwise() -= sums.row(sums.rows() - 1) * (terms / static_cast<float>(sums.rows() - 1));
    found.head(count) =
        windows.rowwise().squaredNorm() / (4 * terms * static_cast<float>(y.cols()));
    return found;
}

double ofdm_finder::search_common_cfo(int64_t time)
{
    // The grid covers +-4.5 subcarrier spacings. Each further point costs a correlation.
    constexpr int max_half_spacings = 9;
    const double half_spacing = pi / static_cast<double>(d_format.grid().size);
    double best = 0;
    double best_contrast = 0;
    const auto attempt = [&](double frequency) {
        demodulate(time, d_preamble.rows(), frequency);
        if (const double contrast = d_delay_domain.correlate(d_y, d_preamble).delays.contrast();
            contrast > best_contrast) {
            best_contrast = contrast;
            best = frequency;
        }
    };
    for (int step = -max_half_spacings; step <= max_half_spacings; ++step) {
        attempt(step * half_spacing);
    }
    // Two bisections, to an eighth of a spacing.
    for (const double part : { 0.5, 0.25 }) {
        const double center = best;
        attempt(center - part * half_spacing);
        attempt(center + part * half_spacing);
    }
    return best;
}

std::optional<ofdm_detection> ofdm_finder::detect_first(int64_t time, int64_t count)
{
    // For noise, the metric's deviation is 1 / sqrt(M). A lower threshold and more peaks find
    // weaker frames, but each false alarm costs a CFO search.
    constexpr int false_alarm_sigmas = 3;
    constexpr int max_peaks = 3;

    const int64_t period = d_format.period();
    Eigen::ArrayXf metrics = scores(time, count);
    const float false_alarm_threshold =
        1 + false_alarm_sigmas / std::sqrt(static_cast<float>(d_buffer.antennas()));
    std::optional<ofdm_detection> first;
    for (int attempt = 0; attempt < max_peaks; ++attempt) {
        Eigen::Index best = 0;
        if (!(metrics.maxCoeff(&best) > false_alarm_threshold)) {
            break;
        }
        metrics(Eigen::seq(std::max<int64_t>(best - period, 0),
                           std::min(best + period, count - 1))) = 0;
        if (first && static_cast<double>(time + best) > first->time) {
            continue;
        }
        auto detection = detect_near(time + best, search_common_cfo(time + best));
        if (detection && detection->time > static_cast<double>(time - period)) {
            first = std::move(detection);
        }
    }
    return first;
}

void ofdm_finder::demodulate(int64_t start, int64_t count, double frequency)
{
    std::vector<int64_t> times(count);
    for (int64_t i = 0; i < count; ++i) {
        times[i] = start + i * d_format.period();
    }
    d_buffer.to_subcarriers(times, frequency, d_y);
    suppress_narrowband_interference();
}

// An interferer on a few subcarriers would outweigh all the others. So a subcarrier of d_y whose
// power is above a limit is multiplied by limit / power.
void ofdm_finder::suppress_narrowband_interference()
{
    // The limit is max_ratio + margin / sqrt(entries) times a robust mean of the powers. A lower
    // limit rejects weaker interferers, but also weakens the peaks of a frequency-selective
    // channel.
    constexpr int max_ratio = 2;
    constexpr int margin = 8;
    // The robust mean clips each power at this multiple of the plain mean.
    constexpr int clip_ratio = 3;

    const int64_t entries = d_y.rows() * d_y.columns();
    Eigen::ArrayXXf powers = Eigen::ArrayXXf::Zero(subcarrier_matrix::tile_size, d_y.tiles());
    for (int64_t tile = 0; tile < d_y.tiles(); ++tile) {
        tile_entry sums = tile_entry::Zero();
        for (int64_t i = 0; i < entries; ++i) {
            sums += d_y.entry(tile, 0, i).square();
        }
        powers.col(tile) = sums.col(0) + sums.col(1);
    }
    const auto subcarriers = static_cast<float>(d_y.subcarriers());
    const float limit = (max_ratio + margin / std::sqrt(static_cast<float>(entries))) *
                        powers.min(clip_ratio * powers.sum() / subcarriers).sum() / subcarriers;
    for (int64_t tile = 0; tile < d_y.tiles(); ++tile) {
        if (powers.col(tile).maxCoeff() > limit) {
            const tile_values scales = (limit / powers.col(tile)).min(1);
            for (int64_t i = 0; i < entries; ++i) {
                d_y.entry(tile, 0, i).colwise() *= scales;
            }
        }
    }
}

bool ofdm_finder::is_small_shift(int64_t shift) const
{
    // A larger shift saves more second passes, but admits more inter-symbol interference.
    constexpr int64_t bins_per_sample_of_shift = 32;
    return std::abs(shift) <= 1 + d_format.grid().size / bins_per_sample_of_shift;
}

subcarrier_matrix ofdm_finder::combined(const ofdm_detection& detection, int64_t first,
                                        int64_t count) const
{
    subcarrier_matrix out(d_y.subcarriers(), count, detection.channels.rows());
    weighted_product(out.transpose(), detection.channels.transpose(), /*weights=*/{},
                     d_y.view().middle_rows(first, count).transpose());
    for (int64_t row = 0; row < count; ++row) {
        derotate_row(out, row,
                     detection.frequencies *
                         static_cast<double>((first + row) * d_format.period()));
    }
    return out;
}

subcarrier_matrix ofdm_finder::remove_modulation(const subcarrier_matrix& combined,
                                                 const cmatrix& sent)
{
    const subcarrier_matrix conjugates =
        subcarrier_matrix::from_rows(sent.conjugate(), combined.subcarriers());
    subcarrier_matrix products = combined;
    subcarrier_matrix sums(combined.subcarriers(), 1, combined.columns());
    for (int64_t tile = 0; tile < sums.tiles(); ++tile) {
        for (int64_t row = 0; row < combined.rows(); ++row) {
            for (int64_t k = 0; k < sums.columns(); ++k) {
                scale_entry(products.entry(tile, row, k), conjugates.entry(tile, row, k));
                sums.entry(tile, 0, k) +=
                    products.entry(tile, row, k) / static_cast<float>(combined.rows());
            }
        }
    }
    return sums;
}

std::optional<ofdm_detection> ofdm_finder::detect_near(int64_t time, double frequency,
                                                       const frame_headers* previous)
{
    const user_mask expected =
        previous != nullptr ? previous->heard() : user_mask::Ones(d_preamble.columns());
    auto detection = detect_users(time, frequency, expected, previous);
    if (!detection || (detection->headers.heard() == expected).all()) {
        return detection;
    }
    auto refined = detect_users(std::llround(detection->time), detection->frequency,
                                detection->headers.heard(), previous);
    return refined ? refined : detection;
}

std::optional<ofdm_detection> ofdm_finder::detect_users(int64_t time, double frequency,
                                                        const user_mask& users,
                                                        const frame_headers* previous)
{
    const ofdm_grid& grid = d_format.grid();
    ofdm_detection detection{};
    // A second pass repeats the estimates with the window and the CFO of the first.
    for (int pass = 0;; ++pass) {
        demodulate(time, d_format.lead_symbols(), frequency);
        known_symbol_correlation correlation = d_delay_domain.correlate(d_y, d_preamble);
        correlation.delays.powers.array().colwise() *= users.cast<float>();
        const Eigen::ArrayXd weights = users.select(correlation.phasors.abs(), 0);
        if (!(weights.sum() > 0 && weights.allFinite())) {
            return std::nullopt;
        }
        const int64_t shift = correlation.delays.best_window_shift(grid.prefix);
        detection.time = static_cast<double>(time + shift);
        detection.frequencies = unwrapped_cfos(frequency, correlation.phasors, d_format.period());
        detection.frequency = (detection.frequencies * weights).sum() / weights.sum();
        if (pass > 0 || (previous != nullptr && is_small_shift(shift))) {
            break;
        }
        time += shift;
        frequency = detection.frequency;
    }
    detection.reference_time = time;
    detection.reference_cfo = frequency;
    estimate_channels(detection);
    return decode_headers(std::move(detection), previous);
}

std::optional<ofdm_detection> ofdm_finder::detect_at(int64_t time, double frequency,
                                                     const Eigen::ArrayXd& frequencies)
{
    ofdm_detection detection{ { /*time=*/0, frequency, /*chips=*/{}, /*headers=*/{} },
                              frequencies,
                              /*reference_time=*/time,
                              /*reference_cfo=*/frequency,
                              /*channels=*/{},
                              /*strength=*/0 };
    demodulate(time, d_format.lead_symbols(), frequency);
    const int64_t shift = estimate_channels(detection).best_window_shift(d_format.grid().prefix);
    detection.time = static_cast<double>(time + shift);
    return is_small_shift(shift) ? decode_headers(std::move(detection), /*previous=*/nullptr)
                                 : std::nullopt;
}

pdp_estimate ofdm_finder::estimate_channels(ofdm_detection& detection)
{
    subcarrier_matrix rotated = d_preamble;
    for (int64_t row = 0; row < rotated.rows(); ++row) {
        derotate_row(rotated, row,
                     -detection.frequencies * static_cast<double>(row * d_format.period()));
    }
    detection.channels.resize(d_y.subcarriers(), rotated.columns(), d_y.columns());
    weighted_product(detection.channels, rotated, /*weights=*/{},
                     d_y.view().middle_rows(0, rotated.rows()));
    return d_delay_domain.denoise(detection.channels).delays;
}

std::optional<ofdm_detection> ofdm_finder::decode_headers(ofdm_detection detection,
                                                          const frame_headers* previous) const
{
    const subcarrier_matrix soft =
        combined(detection, d_preamble.rows(), d_y.rows() - d_preamble.rows());
    detection.chips = d_format.descramble(soft.to_rows());
    const auto decoded = frame_headers::decode(detection.chips);
    if (!decoded && previous == nullptr) {
        return std::nullopt;
    }
    detection.headers = previous != nullptr ? previous->next(detection.chips) : *decoded;
    const cmatrix sums =
        remove_modulation(soft, d_format.header(detection.headers)).by_subcarrier();
    detection.strength = 0;
    for (int64_t k = 0; k < sums.cols(); ++k) {
        detection.strength += detection.headers.of(k).closing ? 0 : std::norm(sums.col(k).sum());
    }
    // For noise, the sum's deviation is norm / sqrt(2), so this is 7 deviations. A lower threshold
    // keeps the lock at a lower SNR, but may confirm a header that was not sent.
    constexpr int min_correlation = 5;
    const bool is_confirmed = sums.real().sum() > min_correlation * as_reals(sums).norm();
    return decoded || is_confirmed ? std::optional(std::move(detection)) : std::nullopt;
}

// The peak of the correlation over the delays gives the offset in whole samples. Repeated parabolic
// interpolation then gives its fraction.
std::optional<double> ofdm_finder::timing_offset(const ofdm_detection& detection, int64_t first,
                                                 const cmatrix& sent, double sfo)
{
    // The parabola's points lie this share of the delay resolution, fft_size / S, apart. That keeps
    // them on the main lobe. Closer points would be more sensitive to noise.
    constexpr double relative_spacing = 0.25;
    // The iteration ends with a step below this share of the spacing. Less is more exact, and
    // slower.
    constexpr double tolerance = 0.25;
    constexpr int max_iterations = 6;
    // Relative to the power of the header's correlation. Less tolerates a channel that has aged
    // more, but may accept noise.
    constexpr double min_relative_strength = 0.15;

    const ofdm_grid& grid = d_format.grid();
    const auto size = static_cast<double>(grid.size);
    const double expected = static_cast<double>(first * d_format.period()) * (1 + sfo);
    demodulate(detection.reference_time + std::llround(expected), sent.rows() / grid.subcarriers,
               detection.reference_cfo);
    const subcarrier_matrix sums =
        remove_modulation(combined(detection, /*first=*/0, d_y.rows()), sent);
    Eigen::Index peak = 0;
    d_delay_domain.total_powers(sums).maxCoeff(&peak);

    const cmatrix values = sums.by_subcarrier();
    const auto strength = [&](double lag) {
        return power_at_phase_slope(values, grid, 2 * pi * lag / size);
    };
    double lag = std::remainder(static_cast<double>(peak), size);
    const double spacing = relative_spacing / grid.occupancy();
    double step = spacing;
    for (int i = 0; i < max_iterations && std::abs(step) > spacing * tolerance; ++i) {
        const double early = strength(lag - spacing);
        const double late = strength(lag + spacing);
        const double curvature =
            std::max(2 * strength(lag) - early - late, std::abs(late - early) / 2);
        step = spacing * (late - early) / (2 * curvature);
        lag += step;
    }
    if (!(strength(lag) > min_relative_strength * detection.strength)) {
        return std::nullopt;
    }
    return lag + std::round(expected) - expected;
}

} // namespace gr::onebitmimo::core
