// SPDX-License-Identifier: GPL-3.0-or-later
// The loss of signal-to-noise-and-distortion ratio that frames suffer from a common quantizer step.
#include <gnuradio/onebitmimo/step_check.h>

#include <algorithm>

namespace gr::onebitmimo::detail {

double step_check::loss_db(const adc_model& adc, double nominal_power, double power,
                           double noise_variance)
{
    const auto noise_and_distortion = [&](double step_power) {
        const bussgang_response linear = adc.with_step_for(step_power).bussgang(power);
        return noise_variance + linear.output_power / (linear.gain * linear.gain) - power;
    };
    return 10 * std::log10(noise_and_distortion(nominal_power) / noise_and_distortion(power));
}

void step_check::add(const adc_model& adc, double nominal_power, double power,
                     double noise_variance)
{
    if (!(power > 0) || !std::isfinite(power)) {
        return;
    }
    const double loss = loss_db(adc, nominal_power, power, noise_variance);
    ++d_frames;
    d_min_power = std::min(d_min_power, power);
    d_max_power = std::max(d_max_power, power);
    d_total_loss_db += loss;
    d_max_loss_db = std::max(d_max_loss_db, loss);
}

std::string step_check::warning() const
{
    // Frames within 3 dB of each other could share a step, however this one was chosen.
    constexpr double min_power_ratio = 2;
    // One frame loses what a bit of resolution gains, or all lose a visible shift of a curve.
    constexpr double max_loss_db = 6;
    constexpr double max_mean_loss_db = 1;
    if (d_max_power > min_power_ratio * d_min_power &&
        (d_max_loss_db > max_loss_db ||
         d_total_loss_db > max_mean_loss_db * static_cast<double>(d_frames))) {
        return "the frames differ so much in power that one step of the ADCs cannot serve them: "
               "strong frames are clipped, or weak ones use few of the levels. agc=frame sets the "
               "step for each frame.";
    }
    return {};
}

} // namespace gr::onebitmimo::detail
