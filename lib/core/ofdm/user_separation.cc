// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/ofdm/user_separation.h"

#include <utility>

namespace gr::onebitmimo::core {

user_separation::user_separation(const pilot_fit& fit, const Eigen::ArrayXd& powers)
    : d_fit(fit), d_belief_variances(powers)
{
    if (!fit.orthogonal) {
        d_belief = subcarrier_matrix(fit.sums.subcarriers(), fit.sums.rows(), fit.sums.columns());
        d_misfit = d_belief;
    }
}

Eigen::ArrayXd user_separation::correct(subcarrier_matrix& out, bool unbiased)
{
    const int64_t users = d_belief.columns();
    subcarrier_matrix inverse = d_fit.gram;
    const Eigen::ArrayXf ratios = (d_noise / d_belief_variances).cast<float>();
    // The floor keeps single precision sound with fewer symbols than users.
    const Eigen::ArrayXf added =
        ratios.max(1e-4f * static_cast<float>(d_fit.symbol_energies.sum()));
    inverse.invert(added.data());
    Eigen::ArrayXd shares = Eigen::ArrayXd::Zero(users);
    for (int64_t tile = 0; tile < inverse.tiles(); ++tile) {
        for (int64_t k = 0; k < users; ++k) {
            shares(k) += row_product(inverse.tile(tile), d_fit.gram.tile(tile), k).sum();
        }
    }
    shares = (shares / static_cast<double>(inverse.subcarriers())).max(1e-12).min(1 - 1e-6);

    multiply(d_misfit.transpose(), d_fit.gram, d_belief.transpose());
    d_misfit.values() = static_cast<float>(d_scale) * d_fit.sums.values() - d_misfit.values();
    multiply(out.transpose(), inverse, d_misfit.transpose());
    if (unbiased) {
        out.scale_columns(shares.inverse().cast<float>());
        d_variances = d_noise / added.cast<double>() * (1 / shares - 1);
    }
    out.values() += d_belief.values();
    return shares;
}

Eigen::ArrayXd user_separation::separate(double scale, double noise, cmatrix& noisy)
{
    d_scale = scale;
    d_noise = noise;
    noisy.resize(d_fit.sums.subcarriers(), d_fit.sums.rows() * d_fit.sums.columns());
    if (d_fit.orthogonal) {
        d_fit.write_solution(noisy.data(), scale);
        return noise * d_fit.noise_gains;
    }
    subcarrier_matrix separated(d_belief.subcarriers(), d_belief.rows(), d_belief.columns());
    correct(separated, true);
    separated.write(noisy.data());
    return d_variances;
}

double user_separation::take_smoothed(const cmatrix& noisy, const cmatrix& smoothed,
                                      const Eigen::ArrayXd& shares, subcarrier_matrix& mean)
{
    mean.resize(d_fit.sums.subcarriers(), d_fit.sums.rows(), d_fit.sums.columns());
    mean.read(smoothed.data());
    if (d_fit.orthogonal) {
        return shares.sum();
    }
    const double step = std::exchange(d_is_first, false) ? 1 : 0.85;
    const Eigen::ArrayXd gains = shares.max(1e-9) / (1 - shares.min(0.999));
    d_misfit.read(noisy.data());
    d_misfit.values() = mean.values() - d_misfit.values();
    d_misfit.scale_columns(gains.cast<float>());
    d_belief.values() +=
        static_cast<float>(step) * (mean.values() + d_misfit.values() - d_belief.values());
    d_belief_variances += step * (gains * d_variances - d_belief_variances);
    return correct(mean, false).sum();
}

} // namespace gr::onebitmimo::core
