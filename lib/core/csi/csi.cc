// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/csi/csi.h"
#include "core/numerics/checks.h"
#include "core/numerics/hermitian_solver.h"

namespace gr::onebitmimo::core {

link_model link_model::from(const receiver_options& options, int64_t users)
{
    checked_antennas(options.antennas);
    link_model model;
    if (options.adc_bits) {
        model.adc = adc_model(checked_count("adc_bits", *options.adc_bits, 1, adc_model::max_bits));
        require(!options.packed || model.adc.outputs_signs(), "adc_bits=", model.adc.bits(),
                " cannot come as packed signs: use packed=False");
    }
    if (options.snr_db) {
        model.noise_variance = core::noise_variance(*options.snr_db);
    }
    model.channel_power = checked_number("channel_power", options.channel_power, 1e-30, 1e30);
    if (const auto count = static_cast<int64_t>(options.user_powers.size()); count > 0) {
        require(count == users, "channel_power has ", count,
                " values: give one, or one for each of the ", users, " users");
        for (const double power : options.user_powers) {
            checked_number("channel_power", power, 1e-30, 1e30);
        }
        const Eigen::Map<const Eigen::ArrayXd> powers(options.user_powers.data(), count);
        model.channel_power = powers.mean();
        model.user_shares = powers / model.channel_power;
    }
    return model;
}

csi csi::from(const channel_estimate& given, int64_t subcarriers, int64_t antennas)
{
    const int64_t users = given.h.columns;
    const auto covariance = [&](const char* name, const complex_matrix& values) -> cmatrix {
        if (values.values.empty()) {
            return {};
        }
        return checked_view(name, values, values.rows == users ? users : subcarriers * users, users,
                            "users, users");
    };
    csi result;
    result.h = checked_view("h", given.h, subcarriers * antennas, users, "antennas, users");
    result.gain = given.gain;
    result.error_variance = given.error_variance;
    result.reliability = given.reliability;
    result.noise_variance = given.noise_variance.value_or(NAN);
    result.length_share = given.length_share;
    result.user_powers = Eigen::Map<const Eigen::ArrayXd>(
        given.user_powers.data(), static_cast<int64_t>(given.user_powers.size()));
    if (!std::isnan(result.error_variance)) {
        result.error_covariance = covariance("error_covariance", given.error_covariance);
    }
    result.posterior_covariance = covariance("posterior_covariance", given.posterior_covariance);
    check_quality(result);
    return result;
}

double csi::noise_like_variance() const
{
    return error_covariance.size() > 0 ? error_covariance.diagonal().real().mean()
                                       : (1 - length_share) * error_variance;
}

double csi::residual_variance() const
{
    const double power = flat(h).cast<double>().squaredNorm() / static_cast<double>(h.size());
    return std::max(0.0, noise_like_variance() - std::pow((1 - reliability) / gain, 2) * power);
}

cmatrix csi::best_guess() const
{
    Eigen::ArrayXd shares = Eigen::ArrayXd::Constant(h.cols(), reliability);
    if (error_covariance.size() > 0 && user_powers.size() > 0) {
        const Eigen::ArrayXd errors = error_covariance.diagonal().real().cast<double>();
        shares = (user_powers / (user_powers + errors)).max(1e-3);
    }
    require((shares / gain).allFinite() || !h.allFinite() || h.isZero(0),
            "the channel's true scale needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    const Eigen::ArrayXf scales = (shares / gain).cast<float>();
    return h * scales.isFinite().select(scales, 0).matrix().asDiagonal();
}

void check_quality(const csi& estimate)
{
    require(!(estimate.gain < 0 || estimate.error_variance < 0 || estimate.noise_variance < 0 ||
              estimate.reliability < 0),
            "an estimate's gain, variances and reliability cannot be negative");
    require(estimate.length_share >= 0 && estimate.length_share <= 1,
            "an estimate's length_share must be from 0 to 1");
    require(!(estimate.adc.step() <= 0), "an estimate's adc_step must be positive");
    require(estimate.nmse_gains.size() <= 1 || estimate.nmse_gains.size() == estimate.h.cols(),
            "an estimate's nmse_gain must be one value, or one for each user");
    const Eigen::ArrayXd& powers = estimate.user_powers;
    require(powers.size() == 0 || (powers.size() == estimate.h.cols() && !(powers < 0).any()),
            "an estimate's user_powers must be a power from 0 up for each of the ",
            estimate.h.cols(), " users");
}

effective_channel effective_channel::from(const csi& estimate)
{
    const int64_t users = estimate.h.cols();
    zmatrix scaled = to_double(estimate.h);
    const double energy = flat(scaled).squaredNorm();
    const double power = energy / std::pow(estimate.gain, 2) / static_cast<double>(scaled.size());
    flat(scaled) *= 1 / estimate.gain;
    if (!std::isfinite(energy) || energy == 0) {
        return { zmatrix::Zero(scaled.rows(), users), 1, zmatrix::Zero(users, users) };
    }
    require(std::isfinite(estimate.noise_variance + power + estimate.error_variance +
                          estimate.reliability),
            "this detector or modulation needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    const double residual = estimate.residual_variance();
    effective_channel link{ {}, 0, residual * zmatrix::Identity(users, users) };
    const bool mixes_users = estimate.error_covariance.size() > 0 && estimate.reliability < 1;
    if (!mixes_users) {
        flat(scaled) *= estimate.reliability;
        link.h.swap(scaled);
    }
    if (mixes_users) {
        // With the users' powers P, the best guess is h (P + C)^-1 P.
        Eigen::VectorXd powers = estimate.user_powers;
        if (powers.size() == 0 || !powers.allFinite()) {
            powers.setConstant(users, estimate.noise_like_variance() * estimate.reliability /
                                          (1 - estimate.reliability));
        }
        const zmatrix noise = to_double(estimate.error_covariance);
        zmatrix total = noise;
        total.diagonal() += powers;
        const zmatrix weights = hermitian_solver(total).inverse() * powers.asDiagonal();
        link.h = product(scaled, weights);
        link.error_covariance = product(noise, weights);
    } else if (const double sum = estimate.posterior_covariance.trace().real(); sum > 0) {
        link.error_covariance = to_double(estimate.posterior_covariance) *
                                (static_cast<double>(users) * residual / sum);
        link.is_mean = estimate.reliability == 1;
    }
    // The floor keeps the noise-free limit well posed.
    link.noise_variance =
        std::max(estimate.noise_variance + link.error_covariance.trace().real(), 1e-9 * power);
    return link;
}

} // namespace gr::onebitmimo::core
