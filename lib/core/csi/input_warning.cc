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

namespace {

std::string warning_for_equal_adcs(const observations& y, int64_t users, link_model link,
                                   double power, double occupancy)
{
    link.channel_power *= occupancy;
    // With fewer antennas, one row would fail these checks by chance too often.
    constexpr int64_t min_antennas = 16;
    // The power may be off by this factor either way. A smaller one would also warn of mere fading.
    constexpr double max_power_ratio = 10;
    if (y.rows == 0 || y.antennas < min_antennas || y.packed) {
        return {};
    }
    const adc_model adc = adc_identifier::of(y.slice(0, 1), link.adc, link.input_power(users));
    const cmatrix row = y.slice(0, 1).samples();
    const double expected = link.input_power(users); // NaN without a given SNR.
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
    } else if (std::isfinite(power) && !link.adc.has_fixed_step() &&
               (power > max_power_ratio * expected || power * max_power_ratio < expected)) {
        // A declared step would come from AGC, which lets a frame have any power.
        text << "the samples have the power " << power << ", but snr_db and channel_power imply "
             << expected << ": scale the samples, or leave snr_db out to have it estimated";
    }
    return text.str();
}

} // namespace

std::string input_warning(const observations& y, int64_t users, const link_model& link,
                          double power, double occupancy)
{
    if (link.mixed.empty()) {
        return warning_for_equal_adcs(y, users, link, power, occupancy);
    }
    std::string text;
    for (auto group = link.mixed.begin(); group != link.mixed.end() && text.empty(); ++group) {
        // `power` is a mean over different ADCs, and says nothing of one group.
        text = warning_for_equal_adcs(observations::of(group->samples_in(y.slice(0, 1))), users,
                                      link_of_group(link, *group), /*power=*/NAN, occupancy);
    }
    return text;
}

} // namespace gr::onebitmimo::core
