// SPDX-License-Identifier: GPL-3.0-or-later
// Checks a channel estimate, and derives its MMSE scaling and the error variance that remains.
//
// h / gain estimates the channel H. The best guess is that estimate scaled for the least mean
// squared error. NaN marks a statistic that is unknown, so most checks are written to let NaN pass.
#include "core/csi/csi.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {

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
    result.spatial_prior = given.spatial_prior;
    result.user_powers = Eigen::Map<const Eigen::ArrayXd>(
        given.user_powers.data(), static_cast<int64_t>(given.user_powers.size()));
    if (!std::isnan(result.error_variance)) {
        result.error_covariance = covariance("error_covariance", given.error_covariance);
    }
    result.posterior_covariance = covariance("posterior_covariance", given.posterior_covariance);
    result.set_antenna_statistics(given.antenna_statistics.data(), given.antenna_statistics.size(),
                                  antennas);
    check_csi(result);
    return result;
}

void csi::set_antenna_statistics(const double* values, size_t count, int64_t antennas)
{
    require(count == 0 || static_cast<int64_t>(count) == antennas * antenna_columns,
            "an estimate's antenna_statistics has ", count, " values, but must have ",
            antenna_columns, " for each of the ", antennas, " antennas");
    antenna_statistics.resize(count == 0 ? 0 : antennas, antenna_columns);
    std::copy_n(values, count, antenna_statistics.data());
    require(!(antenna_statistics < 0).any(), "an estimate's antenna_statistics cannot be negative");
}

void csi::identify_adcs(const observations& y, const link_model& link, double expected_power)
{
    mixed = identified(link.mixed, y, expected_power);
    adc = mixed.empty() ? adc_identifier::of(y, link.adc, expected_power) : adc_model();
}

double csi::noise_like_variance() const
{
    return error_covariance.size() > 0 ? error_covariance.diagonal().real().mean()
                                       : (1 - length_share) * error_variance;
}

double csi::residual_variance() const
{
    const double power = as_reals(h).cast<double>().squaredNorm() / static_cast<double>(h.size());
    return std::max(0.0, noise_like_variance() - std::pow((1 - reliability) / gain, 2) * power);
}

cmatrix csi::best_guess() const
{
    Eigen::ArrayXd shrinkage = Eigen::ArrayXd::Constant(h.cols(), reliability);
    if (error_covariance.size() > 0 && user_powers.size() > 0) {
        // Keeps the column of a very weak user from vanishing, which would make H singular.
        constexpr double min_shrinkage = 1e-3;
        const Eigen::ArrayXd errors = error_covariance.diagonal().real().cast<double>();
        shrinkage = (user_powers / (user_powers + errors)).max(min_shrinkage);
    }
    require((shrinkage / gain).allFinite() || !h.allFinite() || h.isZero(0),
            "the channel's true scale needs the SNR, which is neither given nor estimated: "
            "give snr_db, or use more pilots than users");
    const Eigen::ArrayXf scales = (shrinkage / gain).cast<float>();
    return h * scales.isFinite().select(scales, 0).matrix().asDiagonal();
}

void check_csi(const csi& estimate)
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

} // namespace gr::onebitmimo::core
