// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numerics/checks.h"
#include "core/ofdm/methods.h"

namespace gr::onebitmimo::core {
namespace {

/// For an unbiased estimate whose error has its own covariance C on each tone. With the users'
/// powers P, the best guess of a row of H is P (P + C)^-1 times its estimate.
void shrink_each_tone(wide_link& link, const csi& estimate)
{
    const int64_t users = link.h.columns();
    const Eigen::ArrayXf powers = estimate.user_powers.cast<float>();
    tone_matrix errors(link.h.tones(), users, users);
    errors.read(estimate.error_covariance.data());
    tone_matrix inverse = errors;
    inverse.invert(powers.data());
    const tone_matrix unbiased = link.h;
    multiply(link.h.transpose(), inverse, unbiased.transpose());
    link.h.scale_columns(powers);

    Eigen::ArrayXf doubts = Eigen::ArrayXf::Zero(inverse.tiles() * tone_matrix::tile_size);
    for (int64_t tile = 0; tile < inverse.tiles(); ++tile) {
        for (int64_t k = 0; k < users; ++k) {
            doubts.segment(tile * tone_matrix::tile_size, tone_matrix::tile_size) +=
                powers(k) * row_product(inverse.tile(tile), errors.tile(tile), k).max(0).min(1);
        }
    }
    link.doubts = doubts.head(link.h.tones());
}

} // namespace

void wide_link::set(const csi& estimate, const wide_setup& setup)
{
    require(std::isfinite(estimate.noise_variance + estimate.gain + estimate.error_variance +
                          estimate.reliability),
            "this detector or modulation needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    const int64_t tones = setup.grid.tones;
    h.resize(tones, setup.antennas, setup.users);
    h.read(estimate.h.data(), estimate.gain > 0 ? static_cast<float>(1 / estimate.gain) : 0);
    const cmatrix& covariance = estimate.error_covariance;
    if (covariance.size() == 0 || estimate.user_powers.size() == 0) {
        h.values() *= static_cast<float>(estimate.reliability);
        const double error = estimate.reliability == 1 && covariance.size() == 0
                                 ? estimate.error_variance
                                 : estimate.residual_variance();
        doubts.setConstant(tones, static_cast<float>(error * static_cast<double>(setup.users)));
        if (const cmatrix& each = estimate.posterior_covariance; each.rows() > setup.users) {
            for (int64_t tone = 0; tone < tones; ++tone) {
                doubts(tone) = each.middleRows(tone * setup.users, setup.users).trace().real();
            }
            doubts = doubts.max(0);
        }
    } else if (covariance.rows() == tones * setup.users) {
        shrink_each_tone(*this, estimate);
    } else {
        const Eigen::ArrayXf errors = covariance.diagonal().real();
        const Eigen::ArrayXf user_powers = estimate.user_powers.cast<float>();
        const Eigen::ArrayXf shares = (user_powers / (user_powers + errors).max(1e-30f)).max(1e-3f);
        h.scale_columns(shares);
        doubts.setConstant(tones, (shares * errors).sum());
    }
    powers = h.energies().rowwise().sum() / static_cast<double>(setup.grid.size);
    if (!powers.allFinite()) {
        h.values().setZero();
        powers.setZero();
    }
    // The floor keeps the noise-free limit well posed.
    noise_variance = std::max({ estimate.noise_variance, 1e-7 * powers.mean(), 1e-30 });
    adc = estimate.adc;
}

} // namespace gr::onebitmimo::core
