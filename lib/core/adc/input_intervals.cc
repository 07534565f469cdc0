// SPDX-License-Identifier: GPL-3.0-or-later
// Turns the samples of an array into intervals, with each antenna's ADC.
#include "core/adc/input_intervals.h"

namespace gr::onebitmimo::core {

input_intervals input_intervals::of(const cmatrix& y, const adc_model& adc)
{
    input_intervals ends{ cmatrix(y.rows(), y.cols()), cmatrix(y.rows(), y.cols()) };
    adc.intervals(reals(y.data()), 2 * y.size(), reals(ends.low.data()), reals(ends.high.data()));
    return ends;
}

input_intervals input_intervals::of(const observations& y, const adc_groups& groups)
{
    if (groups.size() == 1) {
        return of(y.samples(), groups[0].adc);
    }
    input_intervals ends{ cmatrix(y.rows, y.antennas), cmatrix(y.rows, y.antennas) };
    for (const adc_group& group : groups) {
        const input_intervals part = of(group.samples_in(y), group.adc);
        ends.low(Eigen::seqN(0, y.rows), group.antennas) = part.low;
        ends.high(Eigen::seqN(0, y.rows), group.antennas) = part.high;
    }
    return ends;
}

} // namespace gr::onebitmimo::core
