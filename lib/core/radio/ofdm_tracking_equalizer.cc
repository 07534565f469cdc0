// SPDX-License-Identifier: GPL-3.0-or-later
// A regularized least-squares channel estimate, denoised in the delay domain, and the unbiased
// LMMSE equalizer, for OFDM synchronization. On each subcarrier, with N = `rows` known OFDM symbols
// X (N x K users) and their response Y (N x M antennas):
//     d_gram = X^H X (later H^H H),   d_correlations = X^H Y,   d_inverse = inv(X^H X + lambda I)
//     channels = H^T = d_inverse d_correlations,   d_residual = X^H (Y - X H^T)
//     d_filter = inv(H^H H + noise I),   gain[k] = (d_filter H^H H)[k, k]
//     soft[k] = (d_filter H^H y)[k] / gain[k],   precisions[k] = 2 SINR = 2 gain[k] / (1 - gain[k])
// A "tile" is a group of subcarriers. The tuned constants are empirical.
#include "core/radio/ofdm_tracking_equalizer.h"

namespace gr::onebitmimo::core {

void ofdm_tracking_equalizer::train(const subcarrier_matrix& y, const subcarrier_matrix& x)
{
    // lambda / N. More amplifies less noise where X is nearly singular, but biases the estimate.
    constexpr float regularization = 0.03f;
    // Above this noise enhancement, which is about 1 for orthogonal X, the estimate is iterated. A
    // lower limit and more iterations separate the users better, and cost time.
    constexpr int max_noise_enhancement = 12;
    constexpr int max_iterations = 4;
    // The residual is a difference of large sums, so below -40 dB it would show their rounding.
    constexpr double min_residual_share = 1e-4;
    // Bounds the correction for overfitting, when there are hardly more known symbols than users.
    constexpr double max_leverage = 0.7;
    constexpr double min_noise = 1e-30; // Keeps the inverse regular for an input of zeros.
    // These limit the SINR to 40 dB, and the amplification of a faded subcarrier to 50.
    constexpr float max_gain = 0.9999f;
    constexpr float min_gain = 0.02f;

    const int64_t users = x.columns();
    const int64_t subcarriers = x.subcarriers();
    const auto rows = static_cast<float>(x.rows());
    d_gram.resize(subcarriers, users, users);
    d_correlations.resize(subcarriers, users, y.columns());
    weighted_product(d_gram, x, /*weights=*/{}, x);
    weighted_product(d_correlations, x, /*weights=*/{}, y.view().middle_rows(0, x.rows()));
    d_inverse = d_gram;
    d_inverse.invert(Eigen::ArrayXf::Constant(users, regularization * rows).eval().data());

    // CFOs can rotate one user's pilots into another's. Only their delays then separate the users.
    const double noise_enhancement =
        d_inverse.dot(d_inverse) * rows * rows / static_cast<double>(users * subcarriers);
    channels = d_residual = d_correlations;
    multiply(channels, d_inverse, d_correlations);
    double noise_gain = 1;
    for (int iterations = noise_enhancement > max_noise_enhancement ? max_iterations : 1;
         iterations > 0; --iterations) {
        auto denoised = d_delay_domain.denoise(channels);
        profile = std::move(denoised.delays);
        noise_gain = denoised.noise_gain;
        multiply(d_residual, d_gram, channels);
        d_residual.values() = d_correlations.values() - d_residual.values();
        if (iterations > 1) {
            multiply(channels, d_inverse, d_residual, /*accumulate=*/true);
        }
    }
    double energy = 0;
    for (int64_t tile = 0; tile < y.tiles(); ++tile) {
        energy +=
            Eigen::Map<const Eigen::VectorXf>(
                y.entry(tile, 0, 0).data(), x.rows() * y.columns() * tile_entry::SizeAtCompileTime)
                .squaredNorm();
    }
    const double residual_energy =
        std::max(energy - channels.dot(d_correlations) - channels.dot(d_residual),
                 min_residual_share * energy);
    // The fit absorbs this share of the noise, and its error adds as much to other symbols.
    const double leverage = std::min(max_leverage, noise_gain * static_cast<double>(users) / rows);
    const double noise = residual_energy / (rows * static_cast<double>(subcarriers * y.columns())) *
                         (1 + leverage) / (1 - leverage);

    weighted_product(d_gram, channels.transpose(), /*weights=*/{}, channels.transpose());
    d_filter = d_gram;
    d_filter.invert(Eigen::ArrayXf::Constant(users, static_cast<float>(std::max(noise, min_noise)))
                        .eval()
                        .data());
    d_inverse_gains.resize(subcarriers, 1, users);
    precisions = d_inverse_gains;
    for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
        for (int64_t k = 0; k < users; ++k) {
            const tile_values gain =
                row_product(d_filter.tile(tile), d_gram.tile(tile), k).max(0).min(max_gain);
            d_inverse_gains.entry(tile, 0, k) = gain.max(min_gain).inverse().replicate<1, 2>();
            precisions.entry(tile, 0, k) = (2 * gain / (1 - gain)).replicate<1, 2>();
        }
    }
}

void ofdm_tracking_equalizer::equalize(const subcarrier_matrix& y, int64_t rows)
{
    matched.resize(y.subcarriers(), rows, channels.rows());
    soft.resize(y.subcarriers(), rows, channels.rows());
    weighted_product(matched.transpose(), channels.transpose(), /*weights=*/{},
                     y.view().middle_rows(0, rows).transpose());
    multiply(soft.transpose(), d_filter, matched.transpose());
    for (int64_t tile = 0; tile < soft.tiles(); ++tile) {
        for (int64_t row = 0; row < rows; ++row) {
            for (int64_t k = 0; k < soft.columns(); ++k) {
                soft.entry(tile, row, k) *= d_inverse_gains.entry(tile, 0, k);
            }
        }
    }
}

} // namespace gr::onebitmimo::core
