// SPDX-License-Identifier: GPL-3.0-or-later
// Tells a mixed-ADC array by its samples: some antennas are on the levels of a quantizer, and the
// others are not on those levels.
#include "core/adc/mixed_check.h"

#include <map>
#include <utility>

namespace gr::onebitmimo::core {
namespace {

/// The step of a uniform quantizer that has all these values among its levels, or NaN. Signs
/// give 2.
double common_step(const cmatrix& y)
{
    std::vector<float> magnitudes;
    append_magnitudes(observations::of(y), 2 * y.size(), magnitudes);
    // The levels of fewer bits are among those of the most bits, with the same step.
    return adc_model(adc_model::max_bits).identified(magnitudes, /*expected_power=*/NAN).step();
}

bool looks_mixed(const cmatrix& y)
{
    if (!std::isnan(common_step(y))) {
        return false;
    }
    // A few noiseless values of one antenna can fit some step by chance. So a step counts only if
    // it is that of signs, or if two antennas share it, to the three digits of a quantizer's
    // tolerance.
    constexpr double step_of_signs = 2;
    constexpr double bins_per_log_unit = 1000;
    std::map<int64_t, int64_t> antennas_with_step;
    for (int64_t antenna = 0; antenna < y.cols(); ++antenna) {
        const double step = common_step(y.col(antenna));
        if (step == step_of_signs ||
            (!std::isnan(step) && y.col(antenna).cwiseAbs2().mean() > 0 &&
             ++antennas_with_step[std::lround(bins_per_log_unit * std::log(step))] > 1)) {
            return true;
        }
    }
    return false;
}

} // namespace

std::string mixed_check::add(const observations& y)
{
    // The I and Q of so many rows all but never fit a quantizer's levels by chance.
    constexpr int64_t checked_rows = 4;
    if (d_declared.empty() || y.packed) {
        return {};
    }
    d_rows.append(y.slice(0, checked_rows - d_rows.view().rows));
    if (d_rows.view().rows < checked_rows) {
        return {};
    }
    for (const adc_group& group : std::exchange(d_declared, {})) {
        if (looks_mixed(group.samples_in(d_rows.view()))) {
            return "the samples look like those of a mixed array, with some antennas quantized "
                   "otherwise than the rest, but adc_bits says that their ADCs are equal: give "
                   "adc_bits for each antenna, or give a block unquantized_antennas";
        }
    }
    return {};
}

} // namespace gr::onebitmimo::core
