// SPDX-License-Identifier: GPL-3.0-or-later
// Warns of input without a Q part, off the declared ADC's levels, with scaled signs, or with a
// power that contradicts the given SNR.
#include "core/csi/input_warning.h"
#include "core/csi/mixed_csi.h"
#include "kernels/signs.h"

#include <sstream>

namespace gr::onebitmimo::core {

double sample_power(const observations& y)
{
    const Eigen::Map<const Eigen::VectorXf> parts(y.floats(), 2 * y.rows * y.antennas);
    return y.packed ? NAN
                    : parts.cast<double>().squaredNorm() / static_cast<double>(y.rows * y.antennas);
}

double sample_power(const observations& y, const link_model& link)
{
    return link.mixed.empty() ? sample_power(y)
                              : sample_power(observations::of(link.mixed[0].samples_in(y)));
}

namespace {

/// Fewer antennas, or entries of H, would fail the checks by chance too often.
constexpr int64_t min_checked_values = 16;

std::string power_warning(double power, int64_t users, const link_model& link)
{
    // The power may be off by this factor either way. A smaller one would also warn of mere fading.
    constexpr double max_power_ratio = 10;
    const double expected = link.input_power(users); // NaN without a given SNR.
    // A declared step comes from AGC, which lets a frame have any power above that of the noise.
    const bool is_off = link.adc.has_fixed_step() ? power * max_power_ratio < link.noise_variance
                                                  : power > max_power_ratio * expected ||
                                                        power * max_power_ratio < expected;
    std::ostringstream text;
    if (std::isfinite(power) && power > 0 && is_off) {
        text << "the samples have the power " << power << ", but snr_db and channel_power imply "
             << expected << ": scale the samples, or leave snr_db out to have it estimated";
    }
    return text.str();
}

std::string warning_for_equal_adcs(const observations& y, int64_t users, const link_model& link,
                                   double power)
{
    if (y.antennas < min_checked_values) {
        return {};
    }
    const adc_model adc = adc_identifier::of(y.slice(0, 1), link.adc, link.input_power(users));
    const cmatrix row = y.slice(0, 1).samples();
    const float level = std::abs(y.floats()[0]);
    std::ostringstream text;
    if (row.isZero(0) || !row.allFinite()) {
        return {};
    }
    if (row.imag().isZero(0)) {
        text << "the samples have no Q part, but the receiver needs I and Q";
    } else if (adc.outputs_signs()) {
        return {};
    } else if (adc.has_full_scale() && !adc.has_fixed_step()) {
        text << "the samples are not on the levels of adc_bits=" << adc.bits()
             << ", which are odd multiples of half a step. The step is taken to suit each frame's "
                "power";
    } else if (link.adc.is_linear() &&
               kernels::all_magnitudes_equal(y.floats(), 2 * y.antennas, level)) {
        text << "the samples look like signs of the size " << level
             << ", but count as unquantized: scale signs to +-1 +-j, or give adc_bits=1";
    } else {
        return power_warning(power, users, link);
    }
    return text.str();
}

} // namespace

std::string input_warning(const observations& y, int64_t users, link_model link, double power,
                          double occupancy)
{
    link.channel_power *= occupancy;
    if (y.rows == 0 || y.packed) {
        return {};
    }
    if (link.mixed.empty()) {
        return warning_for_equal_adcs(y, users, link, power);
    }
    for (const adc_group& group : link.mixed) {
        if (std::string text =
                warning_for_equal_adcs(observations::of(group.samples_in(y.slice(0, 1))), users,
                                       link_of_group(link, group), /*power=*/NAN);
            !text.empty()) {
            return text;
        }
    }
    const adc_group& finest = link.mixed[0];
    return finest.size() * users < min_checked_values
               ? std::string()
               : power_warning(power, users, link_of_group(link, finest));
}

} // namespace gr::onebitmimo::core
