// SPDX-License-Identifier: GPL-3.0-or-later
// Checks a receiver's options, and converts them into a link_model.
#include "core/csi/link_model.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {
namespace {

/// Each user's mean of diag(C_k), from K matrices of M x M, one below the other, or from one for
/// all users. Throws if they have another shape, or no power.
Eigen::ArrayXd powers_in_covariances(const complex_matrix& covariances, int64_t antennas,
                                     int64_t users)
{
    require(covariances.columns == antennas &&
                (covariances.rows == antennas || covariances.rows == users * antennas),
            "covariance has ", covariances.rows, " x ", covariances.columns,
            " values, but must be shaped (users, antennas, antennas) = (", users, ", ", antennas,
            ", ", antennas, "), or (antennas, antennas) for all users");
    const cview stacked = checked_view("covariance", covariances, covariances.rows, antennas, "");
    Eigen::ArrayXd powers(users);
    for (int64_t k = 0; k < users; ++k) {
        const auto c = stacked.middleRows(k * antennas % covariances.rows, antennas);
        powers(k) = c.diagonal().real().cast<double>().mean();
        require(powers(k) > 0, "the covariance of user ", k,
                " has no power: its diagonal must hold the antennas' mean powers");
    }
    return powers;
}

} // namespace

link_model link_model::from(const receiver_options& options, int64_t users)
{
    // Powers in this range are normal floats, with a margin for sums over antennas and users.
    constexpr double min_power = 1e-30;
    constexpr double max_power = 1e30;
    checked_antennas(options.antennas);
    link_model model;
    model.adc = adc_model::from_argument(options.adc_bits);
    if (const auto count = static_cast<int64_t>(options.antenna_bits.size()); count > 0) {
        require(count == options.antennas, "adc_bits has ", count,
                " values: give one, or one for each of the ", options.antennas, " antennas");
        adc_groups groups = group_by_bits(options.antenna_bits);
        require(!options.packed || groups[0].adc.outputs_signs(),
                "only antennas with 1-bit ADCs can come as packed signs: use packed=False");
        model.adc = groups.size() == 1 ? groups[0].adc : adc_model();
        model.is_declared_linear = model.adc.is_linear();
        model.mixed = groups.size() == 1 ? adc_groups() : std::move(groups);
    }
    require(!options.packed || !model.adc.has_full_scale(), "adc_bits=", model.adc.bits(),
            " cannot come as packed signs: use packed=False");
    if (options.snr_db) {
        model.noise_variance = core::noise_variance(*options.snr_db);
    }
    model.channel_power =
        checked_number("channel_power", options.channel_power, min_power, max_power);
    Eigen::ArrayXd powers;
    if (const auto count = static_cast<int64_t>(options.user_powers.size()); count > 0) {
        require(count == users, "channel_power has ", count,
                " values: give one, or one for each of the ", users, " users");
        for (const double power : options.user_powers) {
            checked_number("channel_power", power, min_power, max_power);
        }
        powers = Eigen::Map<const Eigen::ArrayXd>(options.user_powers.data(), count);
    }
    if (const auto given = options.of_methods.find("covariance");
        given != options.of_methods.end()) {
        powers =
            powers_in_covariances(std::get<complex_matrix>(given->second), options.antennas, users);
    }
    if (powers.size() > 0) {
        model.channel_power = powers.mean();
        model.relative_powers = powers / model.channel_power;
    }
    return model;
}

} // namespace gr::onebitmimo::core
