// SPDX-License-Identifier: GPL-3.0-or-later
// Per-subcarrier least squares (LS), and the estimation of signal and noise powers from its
// residual.
//
// On each subcarrier, X (N x K) holds the K users' symbols in N OFDM symbols, and Y (N x M) the
// response at M antennas. The rows of X are pilots, or posterior means of data (soft decisions):
//
//     G = X^H X + diag(weighted posterior variances)        `gram`
//     H^T = G^-1 X^H Y                                      (X^H Y)^T is `correlations`
//
// A tile is a block of subcarriers that SIMD instructions process together.
#include "core/ofdm/pilot_fit.h"
#include "core/csi/input_warning.h"
#include "core/csi/user_powers.h"

namespace gr::onebitmimo::core {
namespace {

/// The real diagonal, averaged over the subcarriers.
Eigen::ArrayXd mean_diagonal(const subcarrier_matrix& square)
{
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(square.rows());
    for (int64_t tile = 0; tile < square.tiles(); ++tile) {
        for (int64_t k = 0; k < square.rows(); ++k) {
            sums(k) += square.entry(tile, k, k).col(0).sum();
        }
    }
    return sums / static_cast<double>(square.subcarriers());
}

} // namespace

void pilot_fit::begin(const known_subcarriers& known, bool is_dependent)
{
    const subcarrier_matrix& x = known.x;
    d_x = &x;
    d_is_dependent = is_dependent;
    const int64_t users = x.columns();
    gram.resize(x.subcarriers(), users, users);
    weighted_product(gram, x, {}, x);
    symbol_energies = mean_diagonal(gram) / static_cast<double>(x.rows());
    symbol_variances.setZero(users);
    // A soft decision is correlated with the noise in Y, which adds its variance times the
    // detector's channel to X^H Y. The detector's channel was the unbiased estimate times its
    // reliability, so the variances get the same weight.
    for (int64_t tile = 0; tile < known.variances.tiles(); ++tile) {
        for (int64_t k = 0; k < users; ++k) {
            gram.entry(tile, k, k) +=
                static_cast<float>(known.reliability) * known.variances.entry(tile, 0, k);
            symbol_variances(k) += known.variances.entry(tile, 0, k).sum();
        }
    }
    symbol_variances /= static_cast<double>(x.rows() * x.subcarriers());
    symbol_energies += symbol_variances;
    const double level = mean_diagonal(gram).mean();
    // |G|_F^2 >= K level^2, with equality only for G = level I. The tolerance covers rounding in
    // single precision.
    constexpr double orthogonality_tolerance = 1e-5;
    orthogonal = gram.dot(gram) < (1 + orthogonality_tolerance) * level * level *
                                      static_cast<double>(users * x.subcarriers());
    regular = true;
    noise_gains.setConstant(users, 1 / level);
    if (!orthogonal && is_solvable()) {
        inverse = gram;
        regular = inverse.invert();
        noise_gains = mean_diagonal(inverse);
    }
}

void pilot_fit::solve(int64_t antennas, const response_reader& response)
{
    // Larger blocks pass over the correlations less often, and need a larger buffer.
    constexpr int64_t symbols_per_block = 16;
    const subcarrier_matrix& x = *d_x;
    correlations.resize(x.subcarriers(), antennas, x.columns());
    double total = 0;
    // A group of antennas at a time, so that their subcarriers stay in cache.
    for_each_group(antennas, [&](int64_t antenna, int64_t count) {
        for (int64_t first = 0; first < x.rows(); first += symbols_per_block) {
            d_response.resize(x.subcarriers(), std::min(symbols_per_block, x.rows() - first),
                              count);
            response(first, antenna, d_response);
            multiply(correlations.view().middle_rows(antenna, count).transpose(),
                     x.view().middle_rows(first, d_response.rows()).adjoint(), d_response,
                     /*accumulate=*/first > 0);
            total += d_response.dot(d_response);
        }
    });
    if (!orthogonal && is_solvable()) {
        d_solution.resize(x.subcarriers(), antennas, x.columns());
        multiply(d_solution.transpose(), inverse, correlations.transpose());
    }
    if (is_solvable()) {
        const double scale = orthogonal ? noise_gains(0) : 1;
        solution_energies = (orthogonal ? correlations : d_solution).energies().colwise().mean() *
                            scale * scale / static_cast<double>(x.subcarriers());
    }
    const auto values = static_cast<double>(x.subcarriers() * antennas);
    energy = total / values / static_cast<double>(x.rows());
    degrees_of_freedom = is_solvable() ? values * static_cast<double>(x.rows() - x.columns()) : 0;
    residual = NAN;
    if (degrees_of_freedom > 0) {
        const double explained = orthogonal ? solution_energies.sum() * values / noise_gains(0)
                                            : correlations.dot(d_solution);
        // The difference cancels in single precision, so a smaller residual is rounding error.
        constexpr double min_relative_residual = 1e-6;
        residual =
            std::max((total - explained) / degrees_of_freedom, min_relative_residual * energy);
    }
}

void pilot_fit::write_solution(cfloat* out, double scale) const
{
    (orthogonal ? correlations : d_solution)
        .write(out, static_cast<float>(orthogonal ? scale * noise_gains(0) : scale));
}

pilot_levels pilot_levels::of(const observations& y, const pilot_fit& fit, const ofdm_grid& grid,
                              const link_model& link)
{
    const double occupancy = grid.occupancy();
    // The signal power of a sample that the receiver's options imply. A noise variance of NaN means
    // that none was given.
    const double expected_signal =
        occupancy * link.channel_power *
        (link.relative_powers.size() > 0 ? (fit.symbol_energies * link.relative_powers).sum()
                                         : fit.symbol_energies.sum());
    pilot_levels levels{ adc_identifier::of(y, link.adc, expected_signal + link.noise_variance),
                         expected_signal,
                         link.noise_variance,
                         {} };
    const adc_model& adc = levels.adc;
    // The signal power at the ADC's output. For a weak signal, the error of the residual can make
    // the plain difference negative.
    const double explained =
        occupancy * positive_posterior_mean(fit.energy - fit.residual,
                                            fit.residual / std::sqrt(fit.degrees_of_freedom));
    if (!adc.preserves_amplitude() && std::isnan(levels.noise)) {
        // For signs, explained = (4 / pi) signal / (signal + noise). Solve that for the noise.
        // The limits on signal / (signal + noise) keep the estimated SNR from -90 dB to 30 dB.
        constexpr double min_signal_fraction = 1e-9, max_signal_fraction = 0.999;
        levels.noise =
            expected_signal *
            (1 / std::clamp(explained * pi / 4, min_signal_fraction, max_signal_fraction) - 1);
    } else if (adc.preserves_amplitude()) {
        const double input = adc.input_power(sample_power(y));
        const subcarrier_bussgang noiseless =
            subcarrier_bussgang::of(adc, input, /*noise=*/0, /*distortion_ratio=*/1);
        const double squared_gain = noiseless.gain * noiseless.gain;
        if (std::isnan(levels.noise)) {
            // Noise far below the distortion cannot be measured. The floor is empirical: a lower
            // one lets detectors assume too little noise, and a higher one caps the estimated SNR
            // sooner.
            constexpr double min_noise_to_distortion = 0.05;
            levels.noise = std::max(fit.residual / squared_gain - noiseless.noise,
                                    min_noise_to_distortion * noiseless.noise);
        }
        const double standard_error = input / std::sqrt(static_cast<double>(y.rows * y.antennas));
        levels.signal = fit.degrees_of_freedom > 0
                            ? explained / squared_gain
                            : positive_posterior_mean(input - levels.noise, standard_error);
    }
    const double signal_fraction = levels.signal / (levels.signal + levels.noise);
    levels.subcarriers = subcarrier_bussgang::of(
        adc, levels.signal, levels.noise, distortion_spectrum_ratio(adc, grid, signal_fraction));
    return levels;
}

} // namespace gr::onebitmimo::core
