// SPDX-License-Identifier: GPL-3.0-or-later
// Joins the effective channels of a mixed-ADC array's groups of antennas.
#include "core/flat/mixed_channel.h"
#include "core/csi/mixed_csi.h"

namespace gr::onebitmimo::core {

mixed_channel mixed_channel::from(const csi& estimate, void (*correct)(effective_channel&))
{
    const int64_t antennas = estimate.h.rows();
    mixed_channel whole{ zmatrix(antennas, estimate.h.cols()), Eigen::ArrayXd(antennas),
                         Eigen::ArrayXd(antennas), Eigen::ArrayXd(antennas), estimate.mixed };
    for (adc_group& group : whole.adcs) {
        effective_channel part = effective_channel::from(csi_of_group(estimate, group, antennas));
        if (correct != nullptr) {
            correct(part);
        }
        const double power = part.h.squaredNorm() / static_cast<double>(group.size());
        whole.h(group.antennas, Eigen::seqN(0, part.h.cols())) = part.h;
        whole.noise_variances(group.antennas) = part.noise_variance;
        whole.error_variances(group.antennas) = part.error_covariance.trace().real();
        whole.group_powers(group.antennas) = power;
        group.adc = group.adc.with_step_for(power + part.noise_variance);
    }
    return whole;
}

} // namespace gr::onebitmimo::core
