// SPDX-License-Identifier: GPL-3.0-or-later
// Turns a channel estimate and its statistics into the LMMSE estimate of each subcarrier's H, and
// the noise that the remaining error adds.
//
// `added_noise` is that noise variance on each subcarrier, summed over the K users. A tile is a
// block of subcarriers that SIMD instructions process together.
#include "core/ofdm/effective_channel.h"
#include "core/csi/mixed_csi.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

/// For an unbiased estimate whose error has its own covariance C (K x K) on each subcarrier. With
/// the diagonal matrix P of the users' powers, and a row of the estimate as a column vector u:
///     h = P (P + C)^-1 u        added_noise = trace(P (P + C)^-1 C)
void apply_lmmse_per_subcarrier(ofdm_effective_channel& effective, const csi& estimate)
{
    const int64_t users = effective.h.columns();
    const Eigen::ArrayXf powers = estimate.user_powers.cast<float>();
    subcarrier_matrix errors(effective.h.subcarriers(), users, users);
    errors.read(estimate.error_covariance.data());
    subcarrier_matrix inverse = errors;
    inverse.invert(powers.data());
    const subcarrier_matrix unbiased = effective.h;
    multiply(effective.h.transpose(), inverse, unbiased.transpose());
    effective.h.scale_columns(powers);

    Eigen::ArrayXf added_noise =
        Eigen::ArrayXf::Zero(inverse.tiles() * subcarrier_matrix::tile_size);
    for (int64_t tile = 0; tile < inverse.tiles(); ++tile) {
        for (int64_t k = 0; k < users; ++k) {
            added_noise.segment(tile * subcarrier_matrix::tile_size,
                                subcarrier_matrix::tile_size) +=
                powers(k) * row_product(inverse.tile(tile), errors.tile(tile), k).max(0).min(1);
        }
    }
    effective.added_noise = added_noise.head(effective.h.subcarriers());
}

} // namespace

void ofdm_effective_channel::set(const csi& estimate, const receiver_setup& setup)
{
    groups.clear();
    if (estimate.mixed.empty()) {
        set_for_equal_adcs(estimate, setup);
        groups.push_back({ one_group(estimate.adc, setup.antennas)[0], powers.mean(),
                           added_noise.mean(), noise_variance });
        return;
    }
    cmatrix whole(estimate.h.rows(), setup.users);
    powers.resize(setup.antennas);
    added_noise.setZero(setup.grid.subcarriers);
    for (const adc_group& group : estimate.mixed) {
        csi own = csi_of_group(estimate, group, setup.antennas);
        ofdm_effective_channel part;
        part.set_for_equal_adcs(own, setup_of_group(setup, group));
        part.h.write(own.h.data());
        whole(group.rows_in(whole.rows(), setup.antennas), Eigen::seqN(0, setup.users)) = own.h;
        powers(group.antennas) = part.powers;
        groups.push_back(
            { group, part.powers.mean(), part.added_noise.mean(), part.noise_variance });
    }
    h.resize(setup.grid.subcarriers, setup.antennas, setup.users);
    h.read(whole.data());
    noise_variance = groups[0].noise_variance;
}

void ofdm_effective_channel::set_for_equal_adcs(const csi& estimate, const receiver_setup& setup)
{
    require(std::isfinite(estimate.noise_variance + estimate.gain + estimate.error_variance +
                          estimate.reliability),
            "this detector or modulation needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    const int64_t subcarriers = setup.grid.subcarriers;
    h.resize(subcarriers, setup.antennas, setup.users);
    h.read(estimate.h.data(), estimate.gain > 0 ? static_cast<float>(1 / estimate.gain) : 0);
    const cmatrix& covariance = estimate.error_covariance;
    if (covariance.size() == 0 || estimate.user_powers.size() == 0) {
        // One factor for all users. The error adds K times its variance, or the trace of the
        // posterior covariance if each subcarrier has one.
        h.values() *= static_cast<float>(estimate.reliability);
        const double error = estimate.reliability == 1 && covariance.size() == 0
                                 ? estimate.error_variance
                                 : estimate.residual_variance();
        added_noise.setConstant(subcarriers,
                                static_cast<float>(error * static_cast<double>(setup.users)));
        if (const cmatrix& posterior = estimate.posterior_covariance;
            posterior.rows() > setup.users) {
            for (int64_t subcarrier = 0; subcarrier < subcarriers; ++subcarrier) {
                added_noise(subcarrier) =
                    posterior.middleRows(subcarrier * setup.users, setup.users).trace().real();
            }
            added_noise = added_noise.max(0);
        }
    } else if (covariance.rows() == subcarriers * setup.users) {
        apply_lmmse_per_subcarrier(*this, estimate);
    } else {
        // One covariance for all subcarriers: each user is scaled by P_k / (P_k + C_kk). The floors
        // avoid 0 / 0, and keep the column of a very weak user from vanishing.
        constexpr float min_total_power = 1e-30f;
        constexpr float min_shrinkage = 1e-3f;
        const Eigen::ArrayXf errors = covariance.diagonal().real();
        const Eigen::ArrayXf user_powers = estimate.user_powers.cast<float>();
        const Eigen::ArrayXf shrinkage =
            (user_powers / (user_powers + errors).max(min_total_power)).max(min_shrinkage);
        h.scale_columns(shrinkage);
        added_noise.setConstant(subcarriers, (shrinkage * errors).sum());
    }
    powers = h.energies().rowwise().sum() / static_cast<double>(setup.grid.size);
    if (!powers.allFinite()) {
        h.values().setZero();
        powers.setZero();
    }
    // The floors keep the noise-free limit well posed in single precision. The first limits the SNR
    // to at most 70 dB.
    constexpr double min_noise_ratio = 1e-7;
    constexpr double min_noise_variance = 1e-30;
    noise_variance =
        std::max({ estimate.noise_variance, min_noise_ratio * powers.mean(), min_noise_variance });
}

} // namespace gr::onebitmimo::core
