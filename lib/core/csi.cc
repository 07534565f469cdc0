// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/csi.h"
#include "core/checks.h"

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

void check_quality(const csi& estimate)
{
    require(!(estimate.gain < 0 || estimate.error_variance < 0 || estimate.noise_variance < 0 ||
              estimate.reliability < 0),
            "an estimate's gain, variances and reliability cannot be negative");
}

effective_link effective_link::from(const csi& estimate)
{
    const auto users = static_cast<double>(estimate.h.cols());
    const zmatrix scaled = estimate.h.cast<cdouble>() / estimate.gain;
    const double power = scaled.squaredNorm() / static_cast<double>(scaled.size());
    if (!estimate.h.allFinite() || estimate.h.isZero(0)) {
        return { zmatrix::Zero(scaled.rows(), scaled.cols()), 1 };
    }
    require(std::isfinite(estimate.noise_variance + power + estimate.error_variance +
                          estimate.reliability),
            "this detector or modulation needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    const double shrink = 1 - estimate.reliability;
    const double residual = std::max(0.0, estimate.error_variance - shrink * shrink * power);
    // The floor keeps the noise-free limit well posed.
    return { estimate.reliability * scaled,
             std::max(estimate.noise_variance + users * residual, 1e-9 * power) };
}

} // namespace gr::onebitmimo::core
