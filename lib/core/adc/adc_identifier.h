// SPDX-License-Identifier: GPL-3.0-or-later
// What kind of ADC a receiver's input comes from.
#pragma once

#include "core/adc/adc_model.h"
#include "core/adc/observations.h"

#include <cmath>
#include <optional>

namespace gr::onebitmimo::core {

struct adc_model {
    int bits = unquantized;
    /// Of 2 to 8 bits. NaN if it is unknown: it is then taken to suit the input's power.
    double step = NAN;

    double step_at(double power) const { return std::isnan(step) ? step_for(bits, power) : step; }
};

/// Completes what was declared of an ADC from the first values that it gave. Undeclared samples
/// are signs if all that are not 0 are +-1. The step of 2 to 8 bits shows in the
/// levels, which are odd multiples of half of it.
class adc_identifier
{
public:
    void begin(int declared_bits);
    void add(const observations& y);

    /// Few values can fit several steps. One that suits `expected_power` is then preferred.
    adc_model result(double expected_power) const;

    static adc_model of(const observations& y, int declared_bits, double expected_power);

private:
    bool fits(double step) const;

    int d_bits = unquantized;
    std::vector<float> d_sizes; ///< Of the values seen that are finite and not 0.
};

/// `y` itself, unless it is declared as signs and holds other values. Then their signs, in `room`.
observations as_declared(const observations& y, int adc_bits, cmatrix& room);

} // namespace gr::onebitmimo::core
