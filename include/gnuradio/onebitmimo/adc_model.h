// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: the analog-to-digital converter (ADC) on I and on Q of each antenna.
#pragma once

#include <gnuradio/onebitmimo/api.h>

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::onebitmimo::detail {

/// Bussgang's decomposition of an ADC for Gaussian input r: Q(r) = gain r + d, where the
/// distortion d is uncorrelated with r.
struct bussgang_response {
    double gain;
    double output_power; ///< E|Q(r)|^2
};

/// The only code that tells the kinds of ADC apart. Other code asks for the property that it needs.
///
///     none:     Q(r) = r
///     sign:     Q(r) = sign(r)
///     uniform:  Q(r) = sign(r) step (min(floor(|r| / step), 2^(bits - 1) - 1) + 1/2)
///
/// All powers are those of complex samples, so I and Q have half each.
class ONEBITMIMO_API adc_model
{
public:
    /// Flags, so that the table of methods can list the kinds that a method serves.
    enum kind_flag : uint8_t { none = 1U << 0U, sign = 1U << 1U, uniform = 1U << 2U };
    static constexpr unsigned all_kinds = none | sign | uniform;
    static constexpr int max_bits = 8;

    adc_model() = default;
    /// `bits` is 0 for no quantizer, 1 for the sign, or 2 to 8 for a uniform quantizer. If the
    /// latter's `step` is NaN, the step is taken to be the optimal one for each input power.
    explicit adc_model(int64_t bits, double step = NAN);
    /// From the argument `adc_bits`, which is 1 to 8, or absent.
    static adc_model from_argument(std::optional<int64_t> adc_bits);
    static adc_model of_signs() { return adc_model(1); }

    kind_flag kind() const { return d_bits == 0 ? none : d_bits == 1 ? sign : uniform; }
    int bits() const { return d_bits; }
    double step() const { return d_step; }

    /// Uniform ADCs whose steps are not fixed count as different.
    bool operator==(const adc_model& other) const
    {
        return d_bits == other.d_bits && (!has_full_scale() || d_step == other.d_step);
    }

    /// The kinds among these flags in words, such as "signs or unquantized samples".
    static std::string describe(unsigned kinds);

    /// Q(r) = r.
    bool is_linear() const { return kind() == none; }
    /// The output is +-1 +-j, so the probit likelihood and the arcsine law describe it.
    bool outputs_signs() const { return kind() == sign; }
    /// The output's power shows the input's.
    bool preserves_amplitude() const { return kind() != sign; }
    /// The ADC must be set for an input level, and its gain depends on how well that was done.
    bool has_full_scale() const { return kind() == uniform; }
    bool has_fixed_step() const { return !std::isnan(d_step); }

    /// The same ADC with a fixed step: its own, or else the optimal one for this input power.
    adc_model with_step_for(double input_power) const;
    /// The input power for which the fixed step is optimal.
    double nominal_power() const;

    /// Applies Q to `count` real values. NaN counts as zero. A uniform ADC needs a fixed step.
    void quantize(const float* in, int64_t count, float* out) const;

    /// The inverse of Q: for `count` real outputs, the ends of the intervals in which the inputs
    /// lay. An outermost level has an infinite end, and without a quantizer both ends are equal.
    /// NaN, or a 0 that is no level, says nothing, and gives the whole axis. A uniform ADC needs a
    /// fixed step.
    void intervals(const float* y, int64_t count, float* low, float* high) const;

    /// Expectation propagation converges badly with far less noise than distortion, so it assumes
    /// at least this noise variance, relative to the signal's power.
    double min_noise_ratio() const;

    /// For complex Gaussian input of this power.
    bussgang_response bussgang(double input_power) const;
    /// The input power that gives this output power, for an ADC that preserves the amplitude.
    double input_power(double output_power) const;

    /// Completes what a user declared, from the magnitudes of some output values that are finite
    /// and not 0. Undeclared samples are signs if all magnitudes are 1. A uniform ADC's levels are
    /// odd multiples of step / 2. Few values can fit several steps: a declared one is then
    /// preferred, next the optimal one for `expected_power`, and else the largest. If none fits,
    /// the step stays NaN.
    adc_model identified(const std::vector<float>& magnitudes, double expected_power) const;

private:
    double optimal_step(double input_power) const;
    bool are_levels(const std::vector<float>& magnitudes, double step) const;

    int d_bits = 0;
    double d_step = NAN;
};

/// Each antenna's bits, if the first `unquantized` antennas have no quantizer and so 0 bits.
ONEBITMIMO_API std::vector<int64_t> bits_of_mixed_array(int64_t antennas, int64_t adc_bits,
                                                        int64_t unquantized);

} // namespace gr::onebitmimo::detail
