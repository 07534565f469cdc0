// SPDX-License-Identifier: GPL-3.0-or-later
// Binds the table of "methods", which are the channel estimators and the detectors, and the model
// of the ADC. Also converts Python keywords into the options that single methods have.
#include "bindings.h"

#include <gnuradio/onebitmimo/methods.h>
#include <gnuradio/onebitmimo/step_check.h>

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
    // An option is a number if it has a default, and otherwise an array.
    const bool is_number = option.default_value.has_value();
    if (is_number) {
        try {
            return value.cast<double>();
        } catch (const py::cast_error&) {
            throw py::value_error(py::str("{}={!r} is no real number").format(option.name, value));
        }
    }
    const auto array =
        to_array(option.name, value, /*min_axes=*/1, /*max_axes=*/INT_MAX, "(..., columns)");
    const int64_t columns = array.shape(array.ndim() - 1);
    // All axes but the last are merged into rows.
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
    py::class_<adc_model>(module, "adc_model",
                          "The ADC on I and on Q: no quantizer, the sign, or a uniform quantizer.")
        .def(py::init(&adc_model::from_argument), py::arg("adc_bits"))
        .def_property_readonly("bits", &adc_model::bits,
                               "0 without a quantizer, 1 for the sign, or 2 to 8.")
        .def_property_readonly("is_linear", &adc_model::is_linear, "Whether there is no quantizer.")
        .def_property_readonly("outputs_signs", &adc_model::outputs_signs,
                               "Whether the output is +-1 +-j.")
        .def_property_readonly("preserves_amplitude", &adc_model::preserves_amplitude,
                               "Whether the output's power shows the input's.")
        .def_property_readonly("has_full_scale", &adc_model::has_full_scale,
                               "Whether the step must be set for an input level.");

    py::class_<detail::step_check>(module, "step_check")
        .def(py::init())
        .def_static("loss_db", &detail::step_check::loss_db)
        .def("add", &detail::step_check::add)
        .def("warning", &detail::step_check::warning);

    using detail::method_option;
    py::class_<method_option>(module, "method_option", "A setting that only some methods have.")
        .def_readonly("name", &method_option::name)
        .def_readonly("help", &method_option::help)
        .def_readonly("default", &method_option::default_value,
                      "The default of a number, or None for an array.")
        .def_readonly("min", &method_option::min)
        .def_readonly("max", &method_option::max);

    py::class_<method> bound(module, "method", "A channel estimator or a detector.");
    bound.def_readonly("name", &method::name)
        .def_readonly("help", &method::help)
        .def_readonly("max_candidate_bits", &method::max_candidate_bits,
                      "The limit on users x bits per symbol, or 0 for none.")
        .def_readonly("options", &method::options, "The settings that this method adds.")
        .def_readonly("serves_single_carrier", &method::serves_single_carrier)
        .def_readonly("serves_ofdm", &method::serves_ofdm)
        .def("serves", &method::serves, py::arg("adc"), "Whether the method works behind this ADC.")
        .def_property_readonly(
            "adc_limit_text",
            [](const method& self) {
                return self.adcs == adc_model::all_kinds ? "" : adc_model::describe(self.adcs);
            },
            "The ADC outputs that the method accepts, in words, or '' if it accepts all.");
    using named_trait = std::tuple<const char*, method::trait, const char*>;
    for (const auto& [name, trait, doc] : std::initializer_list<named_trait>{
             { "linear", method::linear, "A detector that is one linear filter for each frame." },
             { "without_estimate", method::without_estimate,
               "An estimator that makes no estimate, or a detector that uses none." },
             { "needs_antennas", method::needs_antennas,
               "Needs at least as many antennas as users." },
             { "iterative", method::iterative, "Iterates, and may not converge." },
             { "snr_only_scales", method::snr_only_scales,
               "The SNR affects only the scale of the output." },
             { "snr_only_for_adc", method::snr_only_for_adc,
               "Uses the SNR only if there is a quantizer." },
             { "costly", method::costly, "Takes tens of times as long as a linear method." },
             { "cubic", method::cubic, "Inverts a matrix as large as the antennas or the pilots." },
             { "joins_antennas", method::joins_antennas, "Estimates from all antennas together." },
             { "exact_likelihood", method::exact_likelihood,
               "Uses the ADC's likelihood, not a linear model." } }) {
        bound.def_property_readonly(
            name, [wanted = trait](const method& self) { return self.is(wanted); }, doc);
    }
    // The entry that stands for a custom method, which is a user's Python function. Its name and
    // help are the words that messages use for it.
    module.def("custom_entry", [] {
        return method{ /*name=*/"own", /*adcs=*/adc_model::all_kinds, /*traits=*/method::costly,
                       /*help=*/"a function of yours" };
    });
    module.def("estimator_table", &detail::estimator_table);
    module.def("detector_table", &detail::detector_table);
    module.def("check_estimator_serves", &detail::check_estimator_serves,
               "Raises if the named estimator does not work behind the ADC.");
    module.def("check_detector_serves", &detail::check_detector_serves,
               "Raises if the named detector does not work behind the ADC.");
}

} // namespace gr::onebitmimo::bindings
