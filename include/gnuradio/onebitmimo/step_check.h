// SPDX-License-Identifier: GPL-3.0-or-later
// Internal: notices when frames differ so much in power that one quantizer step cannot serve them.
#pragma once

#include <gnuradio/onebitmimo/adc_model.h>

namespace gr::onebitmimo::detail {

/// A frame's loss is its noise plus distortion with the fixed step, over that with the best step
/// for the frame's own power. Both follow from Bussgang's decomposition.
class ONEBITMIMO_API step_check
{
public:
    /// The loss in dB at this input power, with a step that is set for `nominal_power`.
    static double loss_db(const adc_model& adc, double nominal_power, double power,
                          double noise_variance);

    /// Adds such a frame.
    void add(const adc_model& adc, double nominal_power, double power, double noise_variance);

    /// A warning if the frames so far differ and lose much, or else "".
    std::string warning() const;

private:
    int64_t d_frames = 0;
    double d_min_power = HUGE_VAL;
    double d_max_power = 0;
    double d_total_loss_db = 0;
    double d_max_loss_db = 0;
};

} // namespace gr::onebitmimo::detail
