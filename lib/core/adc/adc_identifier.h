// SPDX-License-Identifier: GPL-3.0-or-later
// Identifies the ADC that produced a receiver's input, as far as the receiver's options (the
// "declared" ADC) leave it open. Samples whose I and Q are all +-1 come from a 1-bit ADC. A uniform
// ADC's step is found from its levels, which are odd multiples of step / 2.
#pragma once

#include "core/adc/observations.h"

#include <gnuradio/onebitmimo/adc_model.h>

namespace gr::onebitmimo::core {

using detail::adc_model;
using detail::bussgang_response;

/// Appends the magnitudes of I and Q that are finite and not 0, until `magnitudes` has `limit`.
void append_magnitudes(const observations& y, size_t limit, std::vector<float>& magnitudes);

/// Collects the first values of an input, which may come in pieces: call begin(), add() for each
/// piece, and then result().
class adc_identifier
{
public:
    void begin(const adc_model& declared);
    void add(const observations& y);

    /// The identified ADC. `expected_power` is that of its input, or NaN if unknown. It decides
    /// among several steps that fit the values.
    adc_model result(double expected_power) const;

    /// All three steps at once.
    static adc_model of(const observations& y, const adc_model& declared, double expected_power);

private:
    adc_model d_declared;
    std::vector<float> d_magnitudes; ///< Of the values so far that are finite and not 0.
};

/// Returns `y` itself, unless the `declared` ADC outputs signs and `y` holds other values. Then it
/// returns their signs, which it stores in `buffer`.
observations as_declared(const observations& y, const adc_model& declared, cmatrix& buffer);

} // namespace gr::onebitmimo::core
