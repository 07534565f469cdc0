// SPDX-License-Identifier: GPL-3.0-or-later
// Uniform quantizers, and their linear (Bussgang) model for Gaussian input.
#pragma once

#include <cstdint>

namespace gr::onebitmimo::core {

/// The value of adc_bits for samples that were not quantized.
constexpr int unquantized = 0;

/// Rounds to the nearest of 2^bits levels that lie evenly around zero. NaN counts as zero.
void quantize(int bits, float step, const float* in, int64_t count, float* out);

/// output = gain * input + distortion that is uncorrelated with the input.
struct bussgang_response {
    double gain;
    double output_power;
};

/// The step of 2 to 8 bits with the least squared error for complex Gaussian input of this
/// power. NaN for other ADCs.
double step_for(int bits, double power);

/// For complex input of the given power. Only 2 to 8 bits have a step.
bussgang_response response(int bits, double power, double step);

} // namespace gr::onebitmimo::core
