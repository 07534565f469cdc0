// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/adc/adc_identifier.h"
#include "kernels/signs.h"

#include <algorithm>

namespace gr::onebitmimo::core {

void adc_identifier::begin(int declared_bits)
{
    d_bits = declared_bits;
    d_sizes.clear();
}

void adc_identifier::add(const observations& y)
{
    constexpr size_t enough = 512;
    d_bits = y.packed ? 1 : d_bits;
    const int64_t count = d_bits == 1 ? 0 : 2 * y.antennas * y.rows;
    for (int64_t i = 0; i < count && d_sizes.size() < enough; ++i) {
        if (const float size = std::abs(y.floats()[i]); size > 0 && std::isfinite(size)) {
            d_sizes.push_back(size);
        }
    }
}

bool adc_identifier::fits(double step) const
{
    return std::all_of(d_sizes.begin(), d_sizes.end(), [&](float size) {
        const double level = size / step - 0.5;
        return std::abs(level - std::round(level)) < 2e-3 && level < (1 << (d_bits - 1)) - 0.5;
    });
}

adc_model adc_identifier::result(double expected_power) const
{
    if (d_bits == 1 || d_sizes.empty()) {
        return { d_bits };
    }
    const auto [least, most] = std::minmax_element(d_sizes.begin(), d_sizes.end());
    if (d_bits == unquantized) {
        return { *least == 1 && *most == 1 ? 1 : unquantized };
    }
    if (const double expected = step_for(d_bits, expected_power); fits(expected)) {
        return { d_bits, expected };
    }
    for (int half_steps = 1; half_steps < 1 << d_bits; half_steps += 2) {
        if (const double step = 2.0 * *least / half_steps; fits(step)) {
            return { d_bits, step };
        }
    }
    return { d_bits };
}

adc_model adc_identifier::of(const observations& y, int declared_bits, double expected_power)
{
    adc_identifier survey;
    survey.begin(declared_bits);
    survey.add(y);
    return survey.result(expected_power);
}

observations as_declared(const observations& y, int adc_bits, cmatrix& room)
{
    if (adc_bits != 1 || y.packed ||
        kernels::all_magnitudes_equal(y.floats(), 2 * y.antennas * y.rows, 1)) {
        return y;
    }
    room = y.signs();
    return observations::of(room);
}

} // namespace gr::onebitmimo::core
