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

sign_check sign_check_for(const link_model& link, const receiver_methods& methods)
{
    const bool uses_likelihood =
        (!methods.custom.estimator.call &&
         estimator_named(methods.estimator).is(method::exact_likelihood)) ||
        (!methods.custom.detector.call && methods.detector &&
         detector_named(*methods.detector).is(method::exact_likelihood));
    return sign_check(link.adc.outputs_signs() ? sign_check::cause::declared_adc
                      : uses_likelihood && link.likelihood_adc(link.adc).outputs_signs()
                          ? sign_check::cause::method
                          : sign_check::cause::none);
}

std::unique_ptr<receiver> make_receiver(const receiver_setup& setup,
                                        const receiver_methods& methods)
{
    // Far more passes than ever improve an estimate. The limit only catches mistakes.
    constexpr int64_t max_refine = 100;
    checked_count("refine", setup.refine, 0, max_refine);
    const method_options used = options_used_by(methods, setup.options);
    for (const auto& option : setup.options) {
        require(used.count(option.first) > 0, option.first,
                " is an option of another estimator or detector: leave it out, or use that method");
    }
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
