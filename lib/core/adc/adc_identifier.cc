// SPDX-License-Identifier: GPL-3.0-or-later
// Collects the input values from which the ADC is identified: its quantizer step, or that
// undeclared samples are signs. Also takes signs where the ADC that the options declare has 1 bit.
#include "core/adc/adc_identifier.h"
#include "kernels/signs.h"

namespace gr::onebitmimo::core {

void append_magnitudes(const observations& y, size_t limit, std::vector<float>& magnitudes)
{
    for (int64_t i = 0; i < 2 * y.antennas * y.rows && magnitudes.size() < limit; ++i) {
        if (const float magnitude = std::abs(y.floats()[i]);
            magnitude > 0 && std::isfinite(magnitude)) {
            magnitudes.push_back(magnitude);
        }
    }
}

void adc_identifier::begin(const adc_model& declared)
{
    d_declared = declared;
    d_magnitudes.clear();
}

void adc_identifier::add(const observations& y)
{
    // More values rule out more wrong steps, but each step that is tried is checked on all of them.
    constexpr size_t max_values = 512;
    if (y.packed) {
        d_declared = adc_model::of_signs();
    }
    if (!d_declared.outputs_signs()) {
        append_magnitudes(y, max_values, d_magnitudes);
    }
}

adc_model adc_identifier::result(double expected_power) const
{
    return d_declared.identified(d_magnitudes, expected_power);
}

adc_model adc_identifier::of(const observations& y, const adc_model& declared,
                             double expected_power)
{
    adc_identifier identifier;
    identifier.begin(declared);
    identifier.add(y);
    return identifier.result(expected_power);
}

observations as_declared(const observations& y, const adc_model& declared, cmatrix& buffer)
{
    if (!declared.outputs_signs() || y.packed ||
        kernels::all_magnitudes_equal(y.floats(), 2 * y.antennas * y.rows, 1)) {
        return y;
    }
    buffer = y.signs();
    return observations::of(buffer);
}

} // namespace gr::onebitmimo::core
