// SPDX-License-Identifier: GPL-3.0-or-later
// Binds the frame search that the diagnostics of the command `receive` use. `sps` is the samples
// per symbol, and `roll_off` that of the root-raised-cosine pulse. CFO is carrier frequency offset.
#include "bindings.h"

#include <gnuradio/onebitmimo/frame_search.h>

namespace gr::onebitmimo::bindings {

void bind_frame_search(py::module_& module)
{
    using detail::found_header;
    py::class_<found_header>(module, "found_header")
        .def_readonly("time", &found_header::time, "Of the preamble, in samples.")
        .def_readonly("frequency", &found_header::frequency,
                      "The common CFO, in cycles per symbol, or with OFDM per sample.")
        .def_readonly("number", &found_header::number, "The frame number in the header.")
        .def_readonly("closing", &found_header::closing, "Whether the header ends a transmission.")
        .def_property_readonly(
            "known", [](const found_header& self) { return from_matrix(self.known); },
            "The preamble, header and pilots as they were sent.");

    const auto samples_of = [](const py::object& samples) {
        return to_matrix("samples", samples, "(samples, antennas)");
    };
    module.def("find_headers", [=](const frame_format& format, const py::object& samples,
                                   int64_t sps, double roll_off, int64_t max_headers) {
        const complex_matrix matrix = samples_of(samples);
        const py::gil_scoped_release release; // A window goes on while another thread searches.
        return detail::find_headers(format, matrix, sps, roll_off, max_headers);
    });
    module.def("ofdm_air_gain", &detail::ofdm_air_gain,
               "The amplitude of transmitted OFDM samples, relative to a simulation's.");
    // The preamble's detection metric at each half symbol, or with OFDM each sample.
    module.def("preamble_matches", [=](const frame_format& format, const py::object& samples,
                                       int64_t sps, double roll_off) {
        const complex_matrix matrix = samples_of(samples);
        const py::gil_scoped_release release;
        return detail::preamble_matches(format, matrix, sps, roll_off);
    });
}

} // namespace gr::onebitmimo::bindings
