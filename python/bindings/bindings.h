// SPDX-License-Identifier: GPL-3.0-or-later
// What the files of the Python module _native share: conversions between NumPy arrays and the
// library's types, and the functions that register the bindings.
#pragma once

#include <gnuradio/onebitmimo/arrays.h>
#include <gnuradio/onebitmimo/stream_block.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::onebitmimo::bindings {

namespace py = pybind11;

template <typename T>
using dense_array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using complex_array = dense_array<std::complex<float>>;

using optional_count = std::optional<int64_t>;

template <typename Block>
using block_class =
    py::class_<Block, stream_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

/// Converts anything that NumPy can read as numbers with `min_axes` to `max_axes` axes. Otherwise
/// raises a ValueError that quotes the argument's `name` and the expected `shape`.
complex_array to_array(const char* name, const py::object& value, int min_axes, int max_axes,
                       const char* shape);
complex_matrix to_matrix(const char* name, const py::object& value, const char* shape);
complex_array from_matrix(const complex_matrix& matrix);

/// With OFDM, Python's arrays have an axis of subcarriers after that of the symbols.
/// merge_subcarrier_axis() merges the two axes into the rows of a matrix, and
/// split_subcarrier_axis() splits them again.
complex_matrix merge_subcarrier_axis(const char* name, const py::object& value,
                                     const frame_format& format, const char* rows,
                                     const char* columns);
py::array split_subcarrier_axis(const py::array& vectors, const frame_format& format);

/// A channel estimate's statistics, in the order of CSI_INFO in _arrays: gain, error_variance,
/// reliability, noise_variance, error_covariance, length_share, user_powers, posterior_covariance,
/// antenna_statistics, spatial_prior.
using csi_values = std::tuple<double, double, double, std::optional<double>, py::object, double,
                              std::optional<std::vector<double>>, py::object, py::object, bool>;
channel_estimate to_estimate(const py::object& h, const csi_values& info);

/// Raises a TypeError for a keyword that is no option of any estimator or detector. None stands for
/// the default.
method_options to_method_options(const py::kwargs& keywords);

/// The argument adc_bits: None, one value, or one for each antenna with None for no quantizer.
using adc_argument = std::optional<std::variant<int64_t, std::vector<std::optional<int64_t>>>>;

/// The options that describe a receiver's input. The first `unquantized` antennas have no
/// quantizer.
receiver_options input_options(int64_t antennas, bool packed, const adc_argument& adc_bits,
                               std::optional<double> snr_db, int64_t unquantized = 0);

/// The argument channel_power: one value, or one for each user.
using channel_powers = std::variant<std::vector<double>, double>;

/// Returns `options` with the channel's powers and the methods' options filled in.
receiver_options with_powers_and_options(receiver_options options, const channel_powers& powers,
                                         const py::kwargs& of_methods);

void bind_values(py::module_& module);
void bind_methods(py::module_& module);
void bind_arrays(py::module_& module);
void bind_blocks(py::module_& module);
void bind_probes(py::module_& module);
void bind_custom_methods(py::module_& module);
void bind_frame_search(py::module_& module);

} // namespace gr::onebitmimo::bindings
