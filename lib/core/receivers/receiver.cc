// SPDX-License-Identifier: GPL-3.0-or-later
// Makes the receiver for a waveform, and selects the options that its methods use.
#include "core/numerics/checks.h"
#include "core/receivers/flat_receiver.h"
#include "core/receivers/method_lookup.h"
#include "core/receivers/ofdm_receiver.h"

namespace gr::onebitmimo::core {

method_options options_used_by(const receiver_methods& methods, const method_options& options)
{
    method_options used;
    const auto add = [&](const method& entry) {
        for (const detail::method_option& option : entry.options) {
            if (const auto found = options.find(option.name); found != options.end()) {
                used.insert(*found);
            }
        }
    };
    if (!methods.custom.estimator.call) {
        add(estimator_named(methods.estimator));
    }
    if (!methods.custom.detector.call && methods.detector) {
        add(detector_named(*methods.detector));
    }
    return used;
}

sign_check sign_check_for(const receiver_setup& setup, const receiver_methods& methods)
{
    const link_model& link = setup.link;
    const auto takes_signs = [&](const method& entry) {
        return entry.is(method::exact_likelihood) &&
               (!entry.serves(link.adc) || link.likelihood_adc(link.adc).outputs_signs());
    };
    const bool method_takes_signs =
        (!methods.custom.estimator.call && takes_signs(estimator_named(methods.estimator))) ||
        (!methods.custom.detector.call && methods.detector &&
         takes_signs(detector_named(*methods.detector)));
    // A detector that is trained on the pilots has no model of the ADCs.
    const bool models_adcs = methods.custom.detector.call || !methods.detector ||
                             !detector_named(*methods.detector).is(method::without_estimate);
    return sign_check(link.adc.outputs_signs() ? sign_check::cause::declared_adc
                      : method_takes_signs     ? sign_check::cause::method
                                               : sign_check::cause::none,
                      models_adcs ? link.groups(setup.antennas) : adc_groups());
}

std::unique_ptr<receiver> make_receiver(const receiver_setup& setup,
                                        const receiver_methods& methods)
{
    // Far more passes than ever improve an estimate. The limit only catches mistakes.
    constexpr int64_t max_refine = 100;
    checked_count("refine", setup.refine, 0, max_refine);
    if (setup.refine > 0) {
        setup.modulation->require_points("refine, which decides on the data,", "use refine=0");
    }
    const method_options used = options_used_by(methods, setup.options);
    for (const auto& option : setup.options) {
        require(used.count(option.first) > 0, option.first,
                " is an option of another estimator or detector: leave it out, or use that method");
    }
    require(
        setup.link.mixed.empty() ||
            !(methods.custom.estimator.call || methods.custom.detector.call),
        "a function of your own needs the same ADC on all antennas, since its results are "
        "calibrated with one ADC's model: for a mixed array, call it on the output of frames()");
    if (methods.custom.detector.call) {
        require_memory("the samples that your detector gets",
                       { setup.data * setup.grid.period(), setup.antennas, sizeof(cfloat) });
    }
    std::unique_ptr<receiver> made;
    if (setup.is_ofdm) {
        made = std::make_unique<ofdm_receiver>(setup, methods);
    } else {
        made = std::make_unique<flat_receiver>(setup, methods);
    }
    require(setup.refine == 0 || !made->needs_channel(), "refine=", setup.refine,
            " has nothing to improve with estimator=perfect: use refine=0 or a real estimator");
    return made;
}

} // namespace gr::onebitmimo::core
