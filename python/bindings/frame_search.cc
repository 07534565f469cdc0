// SPDX-License-Identifier: GPL-3.0-or-later
// Binds the frame search that the diagnostics of `receive` use.
#include "bindings.h"

#include <gnuradio/onebitmimo/frame_search.h>

namespace gr::onebitmimo::bindings {

void bind_frame_search(py::module_& module)
{
    using detail::found_header;
    py::class_<found_header>(module, "found_header")
        .def_readonly("time", &found_header::time)
        .def_readonly("frequency", &found_header::frequency)
        .def_readonly("number", &found_header::number)
        .def_readonly("closing", &found_header::closing)
        .def_property_readonly("known",
                               [](const found_header& self) { return from_matrix(self.known); });

    const auto samples_of = [](const py::object& samples) {
        return to_matrix("samples", samples, "(samples, antennas)");
    };
    module.def("find_headers", [=](const frame_format& format, const py::object& samples,
                                   int64_t sps, double roll_off, int64_t max_headers) {
        return detail::find_headers(format, samples_of(samples), sps, roll_off, max_headers);
    });
    module.def("ofdm_air_gain", &detail::ofdm_air_gain);
    module.def("preamble_matches", [=](const frame_format& format, const py::object& samples,
                                       int64_t sps, double roll_off) {
        return detail::preamble_matches(format, samples_of(samples), sps, roll_off);
    });
}

} // namespace gr::onebitmimo::bindings
