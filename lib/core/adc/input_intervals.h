// SPDX-License-Identifier: GPL-3.0-or-later
// What an ADC's output says of its input: the interval in which each of I and Q lay.
#pragma once

#include "core/adc/adc_groups.h"

namespace gr::onebitmimo::core {

/// Both matrices are shaped like the samples. The real parts are the ends of the interval of I, and
/// the imaginary parts those of Q. adc_model::intervals() defines the ends.
struct input_intervals {
    cmatrix low, high;

    /// A uniform ADC needs a fixed step.
    static input_intervals of(const cmatrix& y, const adc_model& adc);
    static input_intervals of(const observations& y, const adc_groups& groups);

    input_intervals transposed() const { return { core::transposed(low), core::transposed(high) }; }
};

} // namespace gr::onebitmimo::core
