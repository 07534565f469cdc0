// SPDX-License-Identifier: GPL-3.0-or-later
// Splits the antennas of a mixed-ADC array into groups with equal ADCs, and applies to each group
// what adc_identifier.h does for a whole array.
#include "core/adc/adc_groups.h"
#include "kernels/signs.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::onebitmimo::core {

cmatrix adc_group::samples_in(const observations& y) const
{
    return cview(reinterpret_cast<const cfloat*>(y.data), y.rows,
                 y.antennas)(Eigen::seqN(0, y.rows), antennas);
}

std::vector<int64_t> adc_group::rows_in(int64_t rows, int64_t total) const
{
    std::vector<int64_t> chosen;
    for (int64_t first = 0; first < rows; first += total) {
        for (const int64_t antenna : antennas) {
            chosen.push_back(first + antenna);
        }
    }
    return chosen;
}

adc_groups group_by_bits(const std::vector<int64_t>& bits)
{
    std::map<int, adc_group, std::greater<>> by_resolution;
    for (size_t antenna = 0; antenna < bits.size(); ++antenna) {
        const adc_model adc(bits[antenna]);
        adc_group& group = by_resolution[adc.is_linear() ? adc_model::max_bits + 1 : adc.bits()];
        group.adc = adc;
        group.antennas.push_back(static_cast<int64_t>(antenna));
    }
    adc_groups groups;
    for (auto& [resolution, group] : by_resolution) {
        groups.push_back(std::move(group));
    }
    return groups;
}

adc_groups one_group(const adc_model& adc, int64_t antennas)
{
    adc_group all{ adc, std::vector<int64_t>(antennas) };
    std::iota(all.antennas.begin(), all.antennas.end(), 0);
    return { std::move(all) };
}

std::vector<adc_model> adc_of_each_antenna(const adc_groups& groups)
{
    std::vector<adc_model> adcs;
    for (const adc_group& group : groups) {
        adcs.resize(std::max<size_t>(adcs.size(), group.antennas.back() + 1));
        for (const int64_t antenna : group.antennas) {
            adcs[antenna] = group.adc;
        }
    }
    return adcs;
}

adc_groups identified(adc_groups declared, const observations& y, double expected_power)
{
    for (adc_group& group : declared) {
        group.adc =
            adc_identifier::of(observations::of(group.samples_in(y)), group.adc, expected_power);
    }
    return declared;
}

observations as_declared(const observations& y, const adc_groups& declared, cmatrix& buffer)
{
    // The coarsest ADC comes last.
    if (declared.empty() || !declared.back().adc.outputs_signs()) {
        return y;
    }
    const adc_group& signs = declared.back();
    // Neighboring antennas that already hold signs, as behind a sign_quantizer, need no copy.
    const auto count = static_cast<int64_t>(signs.antennas.size());
    bool holds_signs = signs.antennas.back() - signs.antennas.front() + 1 == count;
    for (int64_t row = 0; row < y.rows && holds_signs; ++row) {
        holds_signs = kernels::all_magnitudes_equal(
            y.floats() + 2 * (row * y.antennas + signs.antennas.front()), 2 * count, 1);
    }
    if (holds_signs) {
        return y;
    }
    buffer = y.samples();
    buffer(Eigen::seqN(0, y.rows), signs.antennas) = observations::of(signs.samples_in(y)).signs();
    return observations::of(buffer);
}

} // namespace gr::onebitmimo::core
