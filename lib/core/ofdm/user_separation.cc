// SPDX-License-Identifier: GPL-3.0-or-later
// LMMSE separation of the K users' channels h on each subcarrier, from y = X h + n at each antenna,
// with the known symbols X and the noise variance sigma^2 (d_noise). It exchanges extrinsic
// messages with a smoother along the subcarriers, as in expectation propagation.
//
//     G         X^H X                                        d_fit.gram
//     m, v      the prior mean and variance of h             d_prior, d_prior_variances
//     A         (G + diag(sigma^2 / v))^-1                   inverse
//     mu        the mean of diag(A G) over the subcarriers   gains
//     r         m + A (X^H y - G m) / mu                     extrinsic
//     v_r       v (1 / mu - 1)                               d_extrinsic_variances
//     a         the smoother's posterior variance over v_r   posterior_variance_ratios
//
// With the smoother's posterior mean z, the next prior is:
//
//     gamma = a / (1 - a)        m = z + gamma (z - r)        v = gamma v_r
//
// A tile is a block of subcarriers that SIMD instructions process together.
#include "core/ofdm/user_separation.h"

#include <utility>

namespace gr::onebitmimo::core {

user_separation::user_separation(const pilot_fit& fit, const Eigen::ArrayXd& powers)
    : d_fit(fit), d_prior_variances(powers)
{
    if (!fit.orthogonal) {
        d_prior = subcarrier_matrix(fit.correlations.subcarriers(), fit.correlations.rows(),
                                    fit.correlations.columns());
        d_residual = d_prior;
    }
}

Eigen::ArrayXd user_separation::solve_lmmse(subcarrier_matrix& out, bool as_extrinsic)
{
    const int64_t users = d_prior.columns();
    subcarrier_matrix inverse = d_fit.gram;
    const Eigen::ArrayXf noise_to_prior_ratios = (d_noise / d_prior_variances).cast<float>();
    // With fewer symbols than users G is singular, and single precision needs some diagonal
    // loading. The floor is empirical. A larger one biases the estimate at high SNR.
    constexpr float min_relative_loading = 1e-4f;
    const Eigen::ArrayXf loading = noise_to_prior_ratios.max(
        min_relative_loading * static_cast<float>(d_fit.symbol_energies.sum()));
    inverse.invert(loading.data());
    Eigen::ArrayXd gains = Eigen::ArrayXd::Zero(users);
    for (int64_t tile = 0; tile < inverse.tiles(); ++tile) {
        for (int64_t k = 0; k < users; ++k) {
            gains(k) += row_product(inverse.tile(tile), d_fit.gram.tile(tile), k).sum();
        }
    }
    // The limits on mu keep v_r finite and positive.
    constexpr double min_gain = 1e-12, max_gain = 1 - 1e-6;
    gains = (gains / static_cast<double>(inverse.subcarriers())).max(min_gain).min(max_gain);

    multiply(d_residual.transpose(), d_fit.gram, d_prior.transpose());
    d_residual.values() =
        static_cast<float>(d_scale) * d_fit.correlations.values() - d_residual.values();
    multiply(out.transpose(), inverse, d_residual.transpose());
    if (as_extrinsic) {
        out.scale_columns(gains.inverse().cast<float>());
        d_extrinsic_variances = d_noise / loading.cast<double>() * (1 / gains - 1);
    }
    out.values() += d_prior.values();
    return gains;
}

Eigen::ArrayXd user_separation::separate(double scale, double noise, cmatrix& extrinsic)
{
    d_scale = scale;
    d_noise = noise;
    extrinsic.resize(d_fit.correlations.subcarriers(),
                     d_fit.correlations.rows() * d_fit.correlations.columns());
    if (d_fit.orthogonal) {
        d_fit.write_solution(extrinsic.data(), scale);
        return noise * d_fit.noise_gains;
    }
    subcarrier_matrix separated(d_prior.subcarriers(), d_prior.rows(), d_prior.columns());
    solve_lmmse(separated, /*as_extrinsic=*/true);
    separated.write(extrinsic.data());
    return d_extrinsic_variances;
}

double user_separation::update_prior(const cmatrix& extrinsic, const cmatrix& smoothed,
                                     const Eigen::ArrayXd& posterior_variance_ratios,
                                     subcarrier_matrix& mean)
{
    mean.resize(d_fit.correlations.subcarriers(), d_fit.correlations.rows(),
                d_fit.correlations.columns());
    mean.read(smoothed.data());
    if (d_fit.orthogonal) {
        return posterior_variance_ratios.sum();
    }
    // The damping after the first update is empirical. Longer steps converge faster, but may
    // oscillate.
    constexpr double later_step = 0.85;
    // The limits on a keep gamma positive and finite.
    constexpr double min_ratio = 1e-9, max_ratio = 0.999;
    const double step = std::exchange(d_is_first, false) ? 1 : later_step;
    const Eigen::ArrayXd gammas =
        posterior_variance_ratios.max(min_ratio) / (1 - posterior_variance_ratios.min(max_ratio));
    d_residual.read(extrinsic.data());
    d_residual.values() = mean.values() - d_residual.values();
    d_residual.scale_columns(gammas.cast<float>());
    d_prior.values() +=
        static_cast<float>(step) * (mean.values() + d_residual.values() - d_prior.values());
    d_prior_variances += step * (gammas * d_extrinsic_variances - d_prior_variances);
    return solve_lmmse(mean, /*as_extrinsic=*/false).sum();
}

} // namespace gr::onebitmimo::core
