// SPDX-License-Identifier: GPL-3.0-or-later
// Binds the blocks that run a user's Python function as their estimator or detector.
// python/onebitmimo/_custom checks the function's results before they arrive here.
#include "bindings.h"

#include <gnuradio/onebitmimo/custom_blocks.h>

#include <pybind11/functional.h>

namespace gr::onebitmimo::bindings {
namespace {

using detail::frame_info;
using custom_function = std::function<py::object(complex_array, complex_array, frame_info)>;
/// (function, rescale, wideband), or None for a built-in method. The function takes (y, the pilot
/// symbols or the estimate of H, info). With `rescale`, the gain of its result is estimated. With
/// `wideband`, it takes OFDM's time-domain samples, and not the subcarriers' values.
using method_argument = std::optional<std::tuple<custom_function, bool, bool>>;

/// Converts an instance of the class Returned of _custom/results.py.
detail::custom_result result_of(const py::object& returned)
{
    const auto floats = [&](const char* name) {
        const dense_array<float> values(returned.attr(name));
        return std::vector(values.data(), values.data() + values.size());
    };
    detail::custom_result result{ to_matrix("the result", returned.attr("values"), "2-D"),
                                  /*estimate=*/{},
                                  returned.attr("nmse_gains").cast<std::vector<double>>(),
                                  floats("variances"), floats("llrs") };
    if (const py::object info = returned.attr("csi_info"); !info.is_none()) {
        result.estimate = to_estimate(returned.attr("values"),
                                      py::tuple(info.attr("values")()).cast<csi_values>());
    }
    return result;
}

/// Wraps a Python function for a scheduler thread, which holds the GIL only during each call. A
/// Python exception becomes a std::runtime_error, and so the block's fault().
detail::custom_method method_of(const method_argument& given)
{
    if (!given) {
        return {};
    }
    const auto call = [function = std::get<0>(*given)](const complex_matrix& y,
                                                       const complex_matrix& matrix,
                                                       const frame_info& info) {
        const py::gil_scoped_acquire locked;
        try {
            return result_of(function(from_matrix(y), from_matrix(matrix), info));
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(py::str(error.value()));
        }
    };
    return { call, /*rescale=*/std::get<1>(*given), /*wideband=*/std::get<2>(*given) };
}

pmt::pmt_t tag_of(const py::object& value)
{
    return value.is_none() ? nullptr : value.cast<pmt::pmt_t>();
}

} // namespace

void bind_custom_methods(py::module_& module)
{
    py::class_<frame_info>(module, "frame_info")
        .def_readonly("frame", &frame_info::frame, "The frame's number.")
        .def_readonly("noise_variance", &frame_info::noise_variance, "Of a complex sample.")
        .def_readonly("error_variance", &frame_info::error_variance,
                      "Of an entry of the estimate of H. NaN for an estimator.")
        .def_readonly("channel_power", &frame_info::channel_power, "The mean of |H|^2.")
        .def_readonly("adc_bits", &frame_info::adc_bits, "0 without a quantizer.")
        .def("true_channel", [](const frame_info& self) { return from_matrix(self.true_channel); })
        .def("pilot_symbols",
             [](const frame_info& self) { return from_matrix(self.pilot_symbols); })
        .def("pilot_samples",
             [](const frame_info& self) { return from_matrix(self.pilot_samples); });

    module.def("buffer_keeper", &detail::make_buffer_keeper, "item_bytes"_a);
    module.def("custom_estimator",
               [](const frame_format& format, int64_t antennas, const method_argument& method,
                  bool packed, std::optional<int64_t> adc_bits, std::optional<double> snr_db,
                  const channel_powers& channel_power, const py::kwargs& of_methods) {
                   return detail::make_estimator(
                       format,
                       with_powers_and_options({ antennas, packed, adc_bits, snr_db },
                                               channel_power, of_methods),
                       method_of(method));
               });
    module.def("custom_receiver",
               [](const frame_format& format, int64_t antennas, const std::string& estimator,
                  const method_argument& custom_estimator, const std::string& detector,
                  const method_argument& custom_detector, int64_t refine, bool packed,
                  const adc_argument& adc_bits, std::optional<double> snr_db,
                  const channel_powers& channel_power, int64_t unquantized,
                  std::optional<int64_t> threads, const py::kwargs& of_methods) {
                   receiver_options options =
                       input_options(antennas, packed, adc_bits, snr_db, unquantized);
                   options.threads = threads;
                   return detail::make_receiver(
                       format, with_powers_and_options(options, channel_power, of_methods),
                       estimator, detector, refine,
                       { method_of(custom_estimator), method_of(custom_detector) });
               });
    // The estimate of H in the two tags, scaled for the least squared error.
    module.def("best_guess", [](const py::object& csi, const py::object& csi_info, int64_t users) {
        return from_matrix(detail::best_guess(tag_of(csi), tag_of(csi_info), users));
    });
    // Each user's gain in the output of `detect`, measured on samples simulated from that estimate.
    module.def("monte_carlo_gains",
               [](const py::object& csi, const py::object& csi_info, const frame_format& format,
                  const std::function<py::object(complex_array)>& detect) {
                   return detail::monte_carlo_gains(
                       tag_of(csi), tag_of(csi_info), format, [&](const complex_matrix& y) {
                           return to_matrix("the result", detect(from_matrix(y)), "2-D");
                       });
               });
}

} // namespace gr::onebitmimo::bindings
