// SPDX-License-Identifier: GPL-3.0-or-later
// A mixed-ADC array, whose antennas have ADCs of different resolutions.
#pragma once

#include "core/adc/adc_identifier.h"

namespace gr::onebitmimo::core {

/// The antennas that have one kind of ADC. Those of a uniform quantizer share its step.
struct adc_group {
    adc_model adc;
    std::vector<int64_t> antennas; ///< At least one, in ascending order.

    int64_t size() const { return static_cast<int64_t>(antennas.size()); }
    /// A copy of this group's columns of `y`.
    cmatrix samples_in(const observations& y) const;
    /// This group's rows of a matrix that has `total` antennas for each subcarrier.
    std::vector<int64_t> rows_in(int64_t rows, int64_t total) const;
};

/// Together the groups hold each antenna once. The ADC of the finest resolution comes first.
using adc_groups = std::vector<adc_group>;

/// From each antenna's bits, with 0 for no quantizer.
adc_groups group_by_bits(const std::vector<int64_t>& bits);
/// The one group of an array that is not mixed.
adc_groups one_group(const adc_model& adc, int64_t antennas);
/// Each antenna's ADC.
std::vector<adc_model> adc_of_each_antenna(const adc_groups& groups);

/// adc_identifier::of() for each group.
adc_groups identified(adc_groups declared, const observations& y, double expected_power);

/// as_declared() for each group. Without groups, it returns `y`.
observations as_declared(const observations& y, const adc_groups& declared, cmatrix& buffer);

} // namespace gr::onebitmimo::core
