// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/csi.h"
#include "core/checks.h"
#include "core/hermitian_solver.h"

namespace gr::onebitmimo::core {

link_model link_model::from(const receiver_options& options)
{
    checked_antennas(options.antennas);
    link_model model;
    if (options.adc_bits && checked_count("adc_bits", *options.adc_bits, 1, 8) > 1) {
        require(!options.packed, "adc_bits=", *options.adc_bits,
                " cannot come as packed signs: use packed=False");
        model.adc_bits = static_cast<int>(*options.adc_bits);
    }
    if (options.snr_db) {
        model.noise_variance = core::noise_variance(*options.snr_db);
    }
    model.channel_power = checked_number("channel_power", options.channel_power, 1e-30, 1e30);
    return model;
}

double csi::noise_like_variance() const
{
    return error_covariance.size() > 0 ? error_covariance.diagonal().real().mean() : error_variance;
}

double csi::residual_variance() const
{
    const double power = flat(h).cast<double>().squaredNorm() / static_cast<double>(h.size());
    return std::max(0.0, noise_like_variance() - std::pow((1 - reliability) / gain, 2) * power);
}

void check_quality(const csi& estimate)
{
    require(!(estimate.gain < 0 || estimate.error_variance < 0 || estimate.noise_variance < 0 ||
              estimate.reliability < 0),
            "an estimate's gain, variances and reliability cannot be negative");
}

effective_link effective_link::from(const csi& estimate)
{
    const auto users = static_cast<double>(estimate.h.cols());
    const zmatrix scaled = to_double(estimate.h) / estimate.gain;
    const double power = scaled.squaredNorm() / static_cast<double>(scaled.size());
    if (!estimate.h.allFinite() || estimate.h.isZero(0)) {
        return { zmatrix::Zero(scaled.rows(), scaled.cols()), 1 };
    }
    require(std::isfinite(estimate.noise_variance + power + estimate.error_variance +
                          estimate.reliability),
            "this detector or modulation needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    effective_link link{ estimate.reliability * scaled,
                         estimate.noise_variance + users * estimate.residual_variance() };
    if (estimate.error_covariance.size() > 0 && estimate.reliability < 1) {
        // With the channel's power p, the best guess is h p (p I + C)^-1.
        const double prior =
            estimate.noise_like_variance() * estimate.reliability / (1 - estimate.reliability);
        zmatrix total = to_double(estimate.error_covariance);
        total.diagonal().array() += prior;
        const zmatrix weights = prior * hermitian_solver(total).inverse();
        link = { product(scaled, weights),
                 estimate.noise_variance + prior * (users - weights.trace().real()) };
    }
    // The floor keeps the noise-free limit well posed.
    link.noise_variance = std::max(link.noise_variance, 1e-9 * power);
    return link;
}

} // namespace gr::onebitmimo::core
