// SPDX-License-Identifier: GPL-3.0-or-later
// A receiver's prior knowledge of the link y = Q(H x + n): the ADC Q, the noise variance sigma^2,
// and the power of H.
#pragma once

#include "core/adc/adc_groups.h"

namespace gr::onebitmimo::core {

/// The values come from the receiver's options, and not from any pilots.
struct link_model {
    adc_model adc{};             ///< As declared. Undeclared signs are recognized by their values.
    double noise_variance = NAN; ///< sigma^2, of a complex sample. NaN if unknown.
    double channel_power = 1;    ///< The mean of |H|^2 over antennas and users.
    Eigen::ArrayXd relative_powers{}; ///< Each user's power over channel_power. Empty if unknown.

    double symbol_energy = 1; ///< The mean of |x|^2 over a frame, whose pilots may be boosted.

    /// The ADCs of a mixed array, in place of `adc`. Empty if all antennas have the same.
    adc_groups mixed{};
    /// The options say that there is no quantizer, where they might have left the ADC open.
    bool is_declared_linear = false;

    /// Only a later pass of decision-directed refinement uses the estimate, so an iterative
    /// estimator may use looser tolerances.
    bool provisional = false;

    /// Throws if the options are out of range or inconsistent.
    static link_model from(const receiver_options& options, int64_t users);

    /// The declared ADCs, also of an array that is not mixed.
    adc_groups groups(int64_t antennas) const
    {
        return mixed.empty() ? one_group(adc, antennas) : mixed;
    }

    /// Applies as_declared() with these ADCs.
    observations declared(const observations& y, cmatrix& buffer) const
    {
        return mixed.empty() ? as_declared(y, adc, buffer) : as_declared(y, mixed, buffer);
    }

    /// The ADC whose likelihood `ep` uses, given the one that was `identified` from the samples. Of
    /// samples whose ADC is not declared, it takes the signs.
    adc_model likelihood_adc(const adc_model& identified) const
    {
        return identified.is_linear() && !is_declared_linear ? adc_model::of_signs() : identified;
    }

    /// The mean power at one ADC's input over a frame: K channel_power symbol_energy + sigma^2. NaN
    /// if the noise variance is unknown.
    double input_power(int64_t users) const
    {
        return static_cast<double>(users) * channel_power * symbol_energy + noise_variance;
    }
};

} // namespace gr::onebitmimo::core
