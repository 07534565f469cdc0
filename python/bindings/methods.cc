// SPDX-License-Identifier: GPL-3.0-or-later
// The table of methods and the ADC's type, for Python.
#include "bindings.h"

#include <gnuradio/onebitmimo/methods.h>

#include <climits>

namespace gr::onebitmimo::bindings {
namespace {

/// The option of that name, of any method.
detail::method_option option_named(const std::string& name)
{
    for (const auto& table : { detail::estimator_table(), detail::detector_table() }) {
        for (const detail::method& entry : table) {
            for (const detail::method_option& option : entry.options) {
                if (name == option.name) {
                    return option;
                }
            }
        }
    }
    throw py::type_error("unexpected keyword argument '" + name + "'");
}

method_options::mapped_type option_value(const detail::method_option& option,
                                         const py::object& value)
{
    if (option.default_value) {
        try {
            return value.cast<double>();
        } catch (const py::cast_error&) {
            throw py::value_error(py::str("{}={!r} is no real number").format(option.name, value));
        }
    }
    const auto array = to_array(option.name, value, 1, INT_MAX, "(..., columns)");
    const int64_t columns = array.shape(array.ndim() - 1);
    return complex_matrix{ array.size() / std::max<int64_t>(columns, 1),
                           columns,
                           { array.data(), array.data() + array.size() } };
}

} // namespace

method_options to_method_options(const py::kwargs& keywords)
{
    method_options options;
    for (const auto& [key, value] : keywords) {
        const detail::method_option option = option_named(key.cast<std::string>());
        if (!value.is_none()) {
            options[option.name] = option_value(option, py::reinterpret_borrow<py::object>(value));
        }
    }
    return options;
}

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

    using detail::method_option;
    py::class_<method_option>(module, "method_option", "A setting that only some methods have.")
        .def_readonly("name", &method_option::name)
        .def_readonly("help", &method_option::help)
        .def_readonly("default", &method_option::default_value)
        .def_readonly("min", &method_option::min)
        .def_readonly("max", &method_option::max);

    py::class_<method> bound(module, "method", "An entry of the table: see methods.h.");
    bound.def_readonly("name", &method::name)
        .def_readonly("help", &method::help)
        .def_readonly("max_candidate_bits", &method::max_candidate_bits)
        .def_readonly("options", &method::options)
        .def_readonly("serves_single_carrier", &method::serves_single_carrier)
        .def_readonly("serves_ofdm", &method::serves_ofdm)
        .def("serves", &method::serves, py::arg("adc"))
        .def_property_readonly(
            "adc_limit_text",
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
