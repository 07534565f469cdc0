// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/onebitmimo/methods.h>

namespace gr::onebitmimo::bindings {

void bind_methods(py::module_& module)
{
    using detail::method;
    py::class_<method> bound(module, "method", "An entry of a table: see methods.h.");
    bound.def_readonly("name", &method::name)
        .def_readonly("help", &method::help)
        .def_readonly("most_candidate_bits", &method::max_candidate_bits);
    for (const auto& [name, trait] : std::initializer_list<std::pair<const char*, method::trait>>{
             { "linear", method::linear },
             { "signs_only", method::signs_only },
             { "without_estimate", method::without_estimate },
             { "needs_antennas", method::needs_antennas },
             { "may_not_settle", method::iterative },
             { "snr_only_scales", method::snr_only_scales },
             { "snr_only_for_adc", method::snr_only_for_adc },
             { "costly", method::costly },
             { "cubic", method::cubic } }) {
        bound.def_property_readonly(
            name, [wanted = trait](const method& self) { return self.is(wanted); });
    }
    module.def("own_entry", [] { return method{ "own", method::costly, "a function of yours" }; });
    module.def("estimator_table", &detail::estimator_table);
    module.def("detector_table", &detail::detector_table);
}

} // namespace gr::onebitmimo::bindings
