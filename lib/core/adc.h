// SPDX-License-Identifier: GPL-3.0-or-later
// Uniform quantizers, and their linear (Bussgang) model for Gaussian input.
#pragma once

#include <cstdint>

namespace gr::onebitmimo::core {

/// The value of adc_bits for samples that were not quantized.
constexpr int unquantized = 0;

/// Rounds to the nearest of 2^bits levels that lie evenly around zero. Their step has the
/// least squared error for complex Gaussian input of the given RMS. NaN counts as zero.
void quantize(int bits, float rms, const float* in, int64_t count, float* out);

/// output = gain * input + distortion that is uncorrelated with the input.
struct adc_response {
    double gain;
    double output_power;
};

/// For complex input of the given power, into a few-bit quantizer set up for `design_power`.
adc_response response(int bits, double power, double design_power);

} // namespace gr::onebitmimo::core
