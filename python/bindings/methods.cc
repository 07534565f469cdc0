// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/onebitmimo/methods.h>

namespace gr::onebitmimo::bindings {

void bind_methods(py::module_& module)
{
    using detail::adc_model;
    using detail::method;
    py::class_<adc_model>(module, "adc_model", "A kind of ADC: see adc_model.h.")
        .def(py::init(&adc_model::from_argument), py::arg("adc_bits"))
        .def_property_readonly("bits", &adc_model::bits)
        .def_property_readonly("is_linear", &adc_model::is_linear)
        .def_property_readonly("outputs_signs", &adc_model::outputs_signs)
        .def_property_readonly("preserves_amplitude", &adc_model::preserves_amplitude)
        .def_property_readonly("has_full_scale", &adc_model::has_full_scale);

    py::class_<method> bound(module, "method", "An entry of the table: see methods.h.");
    bound.def_readonly("name", &method::name)
        .def_readonly("help", &method::help)
        .def_readonly("max_candidate_bits", &method::max_candidate_bits)
        .def_readonly("serves_single_carrier", &method::serves_single_carrier)
        .def_readonly("serves_ofdm", &method::serves_ofdm)
        .def("serves", &method::serves, py::arg("adc"))
        .def_property_readonly(
            "adc_limit",
            [](const method& self) {
                return self.adcs == adc_model::all_kinds ? "" : adc_model::describe(self.adcs);
            },
            "The inputs that it serves in words, if those are not all.");
    for (const auto& [name, trait] : std::initializer_list<std::pair<const char*, method::trait>>{
             { "linear", method::linear },
             { "without_estimate", method::without_estimate },
             { "needs_antennas", method::needs_antennas },
             { "iterative", method::iterative },
             { "snr_only_scales", method::snr_only_scales },
             { "snr_only_for_adc", method::snr_only_for_adc },
             { "costly", method::costly },
             { "cubic", method::cubic },
             { "exact_likelihood", method::exact_likelihood } }) {
        bound.def_property_readonly(
            name, [wanted = trait](const method& self) { return self.is(wanted); });
    }
    module.def("custom_entry", [] {
        return method{ "own", adc_model::all_kinds, method::costly, "a function of yours" };
    });
    module.def("estimator_table", &detail::estimator_table);
    module.def("detector_table", &detail::detector_table);
    module.def("check_estimator_serves", &detail::check_estimator_serves);
    module.def("check_detector_serves", &detail::check_detector_serves);
}

} // namespace gr::onebitmimo::bindings
