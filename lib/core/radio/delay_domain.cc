// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates power delay profiles (PDPs) of OFDM channels by an inverse FFT over the S subcarriers.
// They give Wiener gains for denoising, the FFT window's place, and the delay spread.
//
// P[k, d] (`powers`) is user k's power at the cyclic delay d, in samples. It is a sum of `terms`
// independent squares. At a delay without a path, its mean is the user's noise floor and its
// standard deviation floor / sqrt(terms). The thresholds are multiples of that deviation. Lower
// ones keep weaker paths, and more noise. The tuned constants are empirical.
#include "core/radio/delay_domain.h"

#include <algorithm>

namespace gr::onebitmimo::core {
namespace {

constexpr float min_delay_power = 1e-30f; ///< Avoids divisions by zero.

/// A row for each delay and user, with I and Q of all antennas.
auto response_floats(const cmatrix& responses, int64_t users)
{
    return Eigen::Map<const fmatrix>(reals(responses.data()), responses.rows() * users,
                                     2 * responses.cols() / users);
}

/// The correlation of subcarriers that are `lag` apart:
///     R(lag) = sum over d of P[d] exp(2 pi j lag d / fft_size)
cdouble frequency_correlation(const Eigen::Ref<const Eigen::RowVectorXf>& powers, int64_t lag)
{
    const cdouble step =
        std::polar(1.0, 2 * pi * static_cast<double>(lag) / static_cast<double>(powers.size()));
    cdouble sum = 0;
    for (int64_t d = powers.size() - 1; d >= 0; --d) {
        sum = sum * step + double{ powers(d) };
    }
    return sum;
}

} // namespace

// Paths take up half of the delays at most, so the lower tercile of the PDP is noise.
Eigen::ArrayXf pdp_estimate::noise_floors() const
{
    // The tercile is that of a subset of the delays. More are steadier, and cost time.
    constexpr int64_t max_sampled_delays = 48;
    // The tercile of the noise lies below its mean by about the fraction
    // tercile_sigmas / sqrt(terms) + 1 / terms.
    constexpr float tercile_sigmas = 0.4f;

    Eigen::ArrayXf found(powers.rows());
    for (int64_t k = 0; k < found.size(); ++k) {
        const auto sampled = powers
                                 .row(k)(Eigen::seq(0, Eigen::indexing::last,
                                                    1 + powers.cols() / max_sampled_delays))
                                 .array();
        Eigen::ArrayXf sorted = sampled.isFinite().select(sampled, 0);
        std::nth_element(sorted.begin(), sorted.begin() + sorted.size() / 3, sorted.end());
        found(k) = sorted(sorted.size() / 3);
    }
    const auto count = static_cast<float>(terms);
    return (found * (1 + tercile_sigmas / std::sqrt(count) + 1 / count)).max(min_delay_power);
}

fmatrix pdp_estimate::wiener_gains() const
{
    constexpr int false_alarm_sigmas = 2;
    const fmatrix ratios = noise_floors().inverse().matrix().asDiagonal() * powers;
    const float false_alarm_threshold =
        1 + false_alarm_sigmas / std::sqrt(static_cast<float>(terms));
    return (ratios.array() > false_alarm_threshold).select(1 - ratios.array().inverse(), 0);
}

double pdp_estimate::contrast() const
{
    return ((powers.array().colwise() / powers.array().rowwise().mean().max(min_delay_power)) - 1)
        .square()
        .sum();
}

int64_t pdp_estimate::best_window_shift(int64_t prefix) const
{
    // Stricter than for the Wiener gains, since one false path far away would move the window. The
    // term in 1 / terms allows for the skew of a sum of few squares.
    constexpr int false_alarm_sigmas = 4;
    constexpr int skew_margin = 2;
    // The pull towards the middle of the prefix. It is weak, so that it only decides among windows
    // that hold all paths.
    constexpr float centering_weight = 0.01f;

    const int64_t size = powers.cols();
    const Eigen::ArrayXf levels = noise_floors();
    const float false_alarm_threshold = 1 +
                                        false_alarm_sigmas / std::sqrt(static_cast<float>(terms)) +
                                        skew_margin / static_cast<float>(terms);
    Eigen::RowVectorXf total = Eigen::RowVectorXf::Zero(size);
    for (int64_t k = 0; k < powers.rows(); ++k) { // A weak user counts as much as a strong one.
        const Eigen::RowVectorXf excess =
            (powers.row(k).array() / levels(k) - false_alarm_threshold).max(0);
        total += excess / (excess.sum() + 1);
    }
    if (!(total.sum() > 0)) {
        return 0;
    }
    // A path costs its power times the samples by which it lies outside the prefix.
    const auto half = static_cast<float>(prefix) / 2;
    const Eigen::ArrayXf offsets =
        (Eigen::ArrayXf::LinSpaced(size, 0, static_cast<float>(size - 1)) - half).abs();
    const Eigen::ArrayXf distances = offsets.min(static_cast<float>(size) - offsets);
    const Eigen::RowVectorXf costs =
        (distances - half).max(0) + centering_weight * distances.square() / (half + 1);
    const auto cost = [&](int64_t shift) {
        const int64_t start = (shift % size + size) % size;
        return total.tail(size - start).dot(costs.head(size - start)) +
               total.head(start).dot(costs.tail(start));
    };
    // A descent with halving steps, from the window that centers the mean delay.
    const double middle =
        std::arg(frequency_correlation(total, 1)) * static_cast<double>(size) / (2 * pi);
    int64_t best = std::lround(middle - half);
    for (int64_t step = size / 8; step > 0; step /= 2) {
        for (const int64_t signed_step : { -step, step }) {
            while (cost(best + signed_step) < cost(best)) {
                best += signed_step;
            }
        }
    }
    return std::lround(std::remainder(static_cast<double>(best), static_cast<double>(size)));
}

// The moments come from the frequency correlation R(l), to which white noise adds nothing at a
// positive lag l. With u = 2 pi / fft_size, and a Gaussian PDP as the model,
//     R(l) / (S - l)  is proportional to  exp(j u l mean - (u l)^2 variance / 2).
// So arg R(1) gives the mean, and the ratio of |R(l)| / (S - l) to its value at 1 the variance.
delay_moments pdp_estimate::moments(const ofdm_grid& grid) const
{
    // The lag doubles until the ratio is below this, or the lag is above S / 8. A longer lag
    // measures small spreads better, but depends more on the PDP's shape.
    constexpr double target_ratio = 0.9;
    constexpr int64_t subcarriers_per_lag = 8;
    // Below this at the lag 2, the model fails. The paths are then well resolved, so the variance
    // is taken from the denoised PDP itself.
    constexpr double min_gaussian_ratio = 0.8;

    const auto size = static_cast<double>(grid.size);
    const auto middle = static_cast<double>(grid.prefix) / 2;
    const int64_t paired =
        grid.subcarriers - (grid.null_dc ? 1 : 0); // Less the lag, the pairs in R.
    Eigen::ArrayXd means(powers.rows());
    Eigen::ArrayXd variances(powers.rows());
    for (int64_t k = 0; k < powers.rows(); ++k) {
        const cdouble first =
            frequency_correlation(powers.row(k), 1) / static_cast<double>(paired - 1);
        means(k) = middle + std::remainder(std::arg(first) * size / (2 * pi) - middle, size);
        double ratio = 1;
        int64_t lag = 1;
        while (ratio > target_ratio && subcarriers_per_lag * lag <= grid.subcarriers) {
            lag *= 2;
            ratio = std::abs(frequency_correlation(powers.row(k), lag) / first) /
                    static_cast<double>(paired - lag);
        }
        variances(k) = -2 * std::log(ratio) / static_cast<double>(lag * lag - 1) *
                       std::pow(size / (2 * pi), 2);
        if (lag == 2 && ratio < min_gaussian_ratio) {
            const Eigen::ArrayXd paths =
                wiener_gains().row(k).cwiseProduct(powers.row(k)).cast<double>();
            const Eigen::ArrayXd offsets =
                (Eigen::ArrayXd::LinSpaced(grid.size, 0, size - 1) - means(k)).abs();
            const Eigen::ArrayXd distances = offsets.min(size - offsets);
            const Eigen::ArrayXd within = (distances < 2 * middle + 2).select(paths, 0);
            variances(k) = (within * distances.square()).sum() / within.sum();
        }
    }
    return { means, variances };
}

void delay_domain::to_delays(const subcarrier_matrix& values, cmatrix& out)
{
    out.resize(d_transform.size(), values.rows() * values.columns());
    for_each_group(out.cols(), [&](int64_t first, int64_t count) {
        d_transform.to_samples(values, 0, first, count);
        d_transform.store(&out(0, first), out.cols(), count, 0, out.rows());
    });
}

void delay_domain::add_powers(const cmatrix& responses, fmatrix& powers)
{
    const auto values = response_floats(responses, powers.rows());
    for (int64_t d = 0, row = 0; d < powers.cols(); ++d) {
        for (int64_t k = 0; k < powers.rows(); ++k) {
            powers(k, d) += values.row(row++).squaredNorm();
        }
    }
}

known_symbol_correlation delay_domain::correlate(const subcarrier_matrix& y,
                                                 const subcarrier_matrix& x)
{
    const int64_t users = x.columns();
    const int64_t antennas = y.columns();
    known_symbol_correlation found{ { fmatrix::Zero(users, d_transform.size()),
                                      antennas * ((x.rows() + 1) / 2) },
                                    Eigen::ArrayXcd(users) };
    cmatrix lagged = cmatrix::Zero(users, d_transform.size());
    d_products.resize(y.subcarriers(), users, antennas);
    for (int64_t row = 0; row < x.rows(); ++row) {
        multiply(d_products, x.view().middle_rows(row, 1).adjoint(), y.view().middle_rows(row, 1));
        d_previous.swap(d_responses);
        to_delays(d_products, d_responses);
        add_powers(d_responses, found.delays.powers);
        for (int64_t d = 0; d < lagged.cols() && row > 0; ++d) {
            for (int64_t k = 0; k < users; ++k) {
                lagged(k, d) += d_previous.row(d)
                                    .segment(k * antennas, antennas)
                                    .dot(d_responses.row(d).segment(k * antennas, antennas));
            }
        }
    }
    // The other users add the same phasor at all delays, so weights with a mean of 0 cancel them.
    const fmatrix weights = found.delays.wiener_gains();
    for (int64_t k = 0; k < users; ++k) {
        const auto user_gains = weights.row(k).array();
        found.phasors(k) = (lagged.row(k).array() * (user_gains - user_gains.mean())).sum();
    }
    return found;
}

delay_domain::denoised delay_domain::denoise(subcarrier_matrix& channels)
{
    to_delays(channels, d_responses);
    pdp_estimate delays{ fmatrix::Zero(channels.rows(), d_transform.size()), channels.columns() };
    add_powers(d_responses, delays.powers);
    const fmatrix wiener_gains = delays.wiener_gains();
    Eigen::Map<fmatrix> values(reals(d_responses.data()), wiener_gains.size(),
                               2 * channels.columns());
    for (int64_t d = 0, row = 0; d < wiener_gains.cols(); ++d) {
        for (int64_t k = 0; k < wiener_gains.rows(); ++k) {
            values.row(row++) *= wiener_gains(k, d);
        }
    }
    for_each_group(d_responses.cols(), [&](int64_t first, int64_t count) {
        d_transform.load(&d_responses(0, first), d_responses.cols(), count, d_responses.rows());
        d_transform.to_subcarriers(channels, 0, first, count);
    });
    return { std::move(delays), wiener_gains.mean() };
}

Eigen::ArrayXf delay_domain::total_powers(const subcarrier_matrix& values)
{
    to_delays(values, d_responses);
    return response_floats(d_responses, 1).rowwise().squaredNorm();
}

} // namespace gr::onebitmimo::core
