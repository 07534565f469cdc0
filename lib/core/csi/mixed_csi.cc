// SPDX-License-Identifier: GPL-3.0-or-later
// Joins the channel estimates of a mixed-ADC array's groups of antennas, and splits them again.
#include "core/csi/mixed_csi.h"

namespace gr::onebitmimo::core {

link_model link_of_group(link_model link, const adc_group& group)
{
    link.adc = group.adc;
    link.is_declared_linear = group.adc.is_linear();
    link.mixed.clear();
    return link;
}

receiver_setup setup_of_group(receiver_setup setup, const adc_group& group)
{
    setup.antennas = group.size();
    setup.link = link_of_group(std::move(setup.link), group);
    return setup;
}

csi joined_csi(const std::vector<csi>& parts, const adc_groups& groups)
{
    const auto antennas = static_cast<int64_t>(adc_of_each_antenna(groups).size());
    csi whole;
    whole.h.resize(parts[0].h.rows() / groups[0].size() * antennas, parts[0].h.cols());
    whole.mixed = groups;
    whole.antenna_statistics.resize(antennas, csi::antenna_columns);
    // The finest ADC measures the noise best, and the largest group the users' powers.
    whole.noise_variance = parts[0].noise_variance;
    whole.likelihood_noise = parts[0].likelihood_noise;
    whole.reliability = 0;
    int64_t largest_group = 0;
    for (size_t i = 0; i < groups.size(); ++i) {
        const csi& part = parts[i];
        whole.h(groups[i].rows_in(whole.h.rows(), antennas), Eigen::seqN(0, whole.h.cols())) =
            part.h;
        whole.mixed[i].adc = part.adc;
        const double residual = part.residual_variance();
        for (const int64_t antenna : groups[i].antennas) {
            whole.antenna_statistics.row(antenna) << part.gain, part.reliability, residual,
                part.noise_variance;
        }
        const double share = static_cast<double>(groups[i].size()) / static_cast<double>(antennas);
        whole.error_variance += share * part.error_variance;
        whole.reliability += share * part.reliability;
        whole.singular |= part.singular;
        whole.unconverged |= part.unconverged;
        if (groups[i].size() > largest_group) {
            largest_group = groups[i].size();
            whole.user_powers = part.user_powers;
            whole.posterior_covariance = part.posterior_covariance;
        }
    }
    return whole;
}

csi csi_of_group(const csi& whole, const adc_group& group, int64_t antennas)
{
    csi part = whole;
    part.h = whole.h(group.rows_in(whole.h.rows(), antennas), Eigen::seqN(0, whole.h.cols()));
    part.adc = group.adc;
    part.mixed.clear();
    part.antenna_statistics.resize(0, csi::antenna_columns);
    if (whole.antenna_statistics.size() == 0) {
        return part;
    }
    const Eigen::Array<double, Eigen::Dynamic, csi::antenna_columns> own =
        whole.antenna_statistics(group.antennas, Eigen::seqN(0, csi::antenna_columns));
    for (int64_t row = 0; row < part.h.rows(); ++row) {
        const auto antenna = own.row(row % group.size());
        // An antenna without signal has no gain. The statistics below show an unknown SNR.
        const double scale = antenna(csi::reliability_column) / antenna(csi::gain_column);
        part.h.row(row) *= static_cast<float>(std::isfinite(scale) ? scale : 1);
    }
    part.gain = part.reliability = 1;
    part.length_share = 0;
    part.error_covariance.resize(0, 0);
    part.error_variance = own.col(csi::error_column).mean();
    part.noise_variance = own.col(csi::noise_column).mean();
    return part;
}

} // namespace gr::onebitmimo::core
