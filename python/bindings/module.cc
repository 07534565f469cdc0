// SPDX-License-Identifier: GPL-3.0-or-later
// The entry point of the Python extension module onebitmimo._native.
#include "bindings.h"

#include <gnuradio/onebitmimo/arrays.h>

PYBIND11_MODULE(_native, module)
{
    using namespace gr::onebitmimo;
    pybind11::module_::import("gnuradio.gr"); // Registers the blocks' base classes.
    simd_target(); // Throws if the environment has a bad ONEBITMIMO_SIMD.
    module.attr("version") = ONEBITMIMO_VERSION;
    bindings::bind_values(module);
    bindings::bind_methods(module);
    bindings::bind_arrays(module);
    bindings::bind_blocks(module);
    bindings::bind_custom_methods(module);
    bindings::bind_frame_search(module);
}
