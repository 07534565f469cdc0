// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radio/ofdm_tracking_equalizer.h"

namespace gr::onebitmimo::core {

void ofdm_tracking_equalizer::train(const subcarrier_matrix& y, const subcarrier_matrix& x)
{
    const int64_t users = x.columns();
    const int64_t subcarriers = x.subcarriers();
    const auto rows = static_cast<float>(x.rows());
    d_gram.resize(subcarriers, users, users);
    d_correlations.resize(subcarriers, users, y.columns());
    weighted_product(d_gram, x, {}, x);
    weighted_product(d_correlations, x, {}, y.view().middle_rows(0, x.rows()));
    d_inverse = d_gram;
    d_inverse.invert(Eigen::ArrayXf::Constant(users, 0.03f * rows).eval().data());

    // Offsets can turn one user's pilots into another's. Only their delays then tell them apart.
    const double noise_enhancement =
        d_inverse.dot(d_inverse) * rows * rows / static_cast<double>(users * subcarriers);
    channels = d_residual = d_correlations;
    multiply(channels, d_inverse, d_correlations);
    double noise_gain = 1;
    for (int iterations = noise_enhancement > 12 ? 4 : 1; iterations > 0; --iterations) {
        auto smoothed = d_delays.denoise(channels);
        profile = std::move(smoothed.delays);
        noise_gain = smoothed.noise_gain;
        multiply(d_residual, d_gram, channels);
        d_residual.values() = d_correlations.values() - d_residual.values();
        if (iterations > 1) {
            multiply(channels, d_inverse, d_residual, true);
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
        std::max(energy - channels.dot(d_correlations) - channels.dot(d_residual), 1e-4 * energy);
    const double leverage = std::min(0.7, noise_gain * static_cast<double>(users) / rows);
    const double noise = residual_energy / (rows * static_cast<double>(subcarriers * y.columns())) *
                         (1 + leverage) / (1 - leverage);

    weighted_product(d_gram, channels.transpose(), {}, channels.transpose());
    d_filter = d_gram;
    d_filter.invert(
        Eigen::ArrayXf::Constant(users, static_cast<float>(std::max(noise, 1e-30))).eval().data());
    d_scales.resize(subcarriers, 1, users);
    precisions = d_scales;
    for (int64_t tile = 0; tile < d_gram.tiles(); ++tile) {
        for (int64_t k = 0; k < users; ++k) {
            const tile_values gain =
                row_product(d_filter.tile(tile), d_gram.tile(tile), k).max(0).min(0.9999f);
            d_scales.entry(tile, 0, k) = gain.max(0.02f).inverse().replicate<1, 2>();
            precisions.entry(tile, 0, k) = (2 * gain / (1 - gain)).replicate<1, 2>();
        }
    }
}

void ofdm_tracking_equalizer::equalize(const subcarrier_matrix& y, int64_t rows)
{
    matched.resize(y.subcarriers(), rows, channels.rows());
    soft.resize(y.subcarriers(), rows, channels.rows());
    weighted_product(matched.transpose(), channels.transpose(), {},
                     y.view().middle_rows(0, rows).transpose());
    multiply(soft.transpose(), d_filter, matched.transpose());
    for (int64_t tile = 0; tile < soft.tiles(); ++tile) {
        for (int64_t row = 0; row < rows; ++row) {
            for (int64_t k = 0; k < soft.columns(); ++k) {
                soft.entry(tile, row, k) *= d_scales.entry(tile, 0, k);
            }
        }
    }
}

} // namespace gr::onebitmimo::core
