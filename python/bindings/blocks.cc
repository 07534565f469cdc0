// SPDX-License-Identifier: GPL-3.0-or-later
// Binds the C++ blocks but the probes: their constructors with Python's keywords and defaults, and
// their methods. The docstrings of the classes are in help.h.
//
// Methods whose names start with an underscore serve only this package. `of_methods` holds the
// keywords that only some estimators or detectors have.
#include "bindings.h"
#include "help.h"

#include <gnuradio/onebitmimo/channel.h>
#include <gnuradio/onebitmimo/codes.h>
#include <gnuradio/onebitmimo/converters.h>
#include <gnuradio/onebitmimo/radio.h>
#include <gnuradio/onebitmimo/receive.h>
#include <gnuradio/onebitmimo/transmit.h>

namespace gr::onebitmimo::bindings {
namespace {

using namespace pybind11::literals;

constexpr auto set_receiver_snr_help = "Sets the SNR that the block assumes, in dB, from the next "
                                       "frame on. None estimates it from the pilots.";

/// Converts the channel's argument `matrices` into one matrix for each frame, and also returns the
/// number of antennas. An `axis` of taps or subcarriers is stacked along the matrices' rows.
std::pair<std::vector<complex_matrix>, int64_t> to_matrices(const py::object& value,
                                                            const std::string& axis)
{
    constexpr int64_t default_antennas = 400; // As in Risi, Persson and Larsson, arXiv 1404.7736.
    if (value.is_none()) {
        return { {}, default_antennas };
    }
    const int axes = py::str(axis).attr("lower")().equal(py::str("none")) ? 2 : 3;
    const std::string shape = (axes == 2 ? "" : axis + ", ") + "antennas, users)";
    const auto array = to_array("matrices", value, axes, axes + 1,
                                ("(" + shape + " or (frames, " + shape).c_str());
    if (array.size() == 0) {
        throw py::value_error("matrices is empty: give at least one (antennas, users) matrix");
    }
    const int64_t antennas = array.shape(array.ndim() - 2);
    const int64_t rows = antennas * (axes == 2 ? 1 : array.shape(array.ndim() - 3));
    const int64_t columns = array.shape(array.ndim() - 1);
    std::vector<complex_matrix> matrices;
    for (const auto* start = array.data(); start < array.data() + array.size();
         start += rows * columns) {
        matrices.push_back({ rows, columns, { start, start + rows * columns } });
    }
    return { std::move(matrices), antennas };
}

using optional_values = std::optional<std::vector<double>>;
/// None for a line, a text like "8x16", or the rows and the columns.
using array_argument = std::optional<std::variant<std::string, std::pair<int64_t, int64_t>>>;

std::string shape_text(const array_argument& array)
{
    if (const auto* sizes = array ? std::get_if<1>(&*array) : nullptr) {
        return std::to_string(sizes->first) + "x" + std::to_string(sizes->second);
    }
    return array ? std::get<std::string>(*array) : "";
}

channel::sptr make_channel(const frame_format& format, optional_count antennas, double snr_db,
                           const std::string& model, const py::object& matrices,
                           const optional_values& gains_db, double k_factor_db, double correlation,
                           double angular_spread_deg, double doppler, bool packed,
                           optional_count seed, optional_count taps,
                           const std::string& delay_profile, double delay_spread,
                           const optional_values& timing_offsets, const std::string& matrix_axis,
                           const array_argument& array, double antenna_spacing, int64_t paths)
{
    auto [given, given_antennas] = to_matrices(matrices, matrix_axis);
    const std::string shape = shape_text(array);
    if (given.empty() && !shape.empty()) {
        const auto [rows, columns] = array_shape(shape);
        given_antennas = rows * columns;
    }
    if (!given.empty() && given[0].rows != given_antennas &&
        antennas.value_or(given_antennas) != given_antennas) {
        throw py::value_error(
            py::str("matrices has {} antennas, but antennas={}").format(given_antennas, antennas));
    }
    const fading_options fading{ model,
                                 std::move(given),
                                 gains_db.value_or(std::vector<double>()),
                                 k_factor_db,
                                 correlation,
                                 angular_spread_deg,
                                 doppler,
                                 shape,
                                 antenna_spacing,
                                 paths };
    return channel::make(format, antennas.value_or(given_antennas), snr_db, fading, packed, seed,
                         { taps, delay_profile, delay_spread,
                           timing_offsets.value_or(std::vector<double>()), matrix_axis });
}

complex_array matrix_of(const channel& self, int64_t frame)
{
    const complex_array h = from_matrix(self.matrix(frame));
    const std::optional<int64_t> subcarriers = self.subcarriers();
    return subcarriers ? complex_array(h.attr("reshape")(*subcarriers, -1, h.shape(1))) : h;
}

void bind_link(py::module_& module)
{
    block_class<user_source>(module, "user_source", help::user_source)
        .def(py::init(&user_source::make), "format"_a, py::kw_only(), "frames"_a = py::none(),
             "first_frame"_a = 0);

    block_class<framer>(module, "framer", help::framer)
        .def(py::init(&framer::make), "format"_a, py::kw_only(), "symbols"_a = false);

    const fading_options default_fading;
    const echo_options default_multipath;
    block_class<channel>(module, "channel", help::channel)
        .def(py::init(&make_channel), "format"_a, "antennas"_a = py::none(), "snr_db"_a = -10.0,
             py::kw_only(), "model"_a = default_fading.model, "matrices"_a = py::none(),
             "gains_db"_a = py::none(), "k_factor_db"_a = default_fading.k_factor_db,
             "correlation"_a = default_fading.correlation,
             "angular_spread_deg"_a = default_fading.angular_spread_deg,
             "doppler"_a = default_fading.doppler, "packed"_a = false, "seed"_a = py::none(),
             "taps"_a = py::none(), "delay_profile"_a = default_multipath.delay_profile,
             "delay_spread"_a = default_multipath.delay_spread, "timing_offsets"_a = py::none(),
             "matrix_axis"_a = default_multipath.matrix_axis, "array"_a = py::none(),
             "antenna_spacing"_a = default_fading.antenna_spacing, "paths"_a = default_fading.paths)
        .def("matrix", &matrix_of, "frame"_a = 0,
             "The true H of the frame with that number, shaped (M, K), or (S, M, K) with OFDM. The "
             "flowgraph need not run.")
        .def("_prefix_warning", &channel::prefix_warning)
        .def("_regenerate_previous_frame", &channel::regenerate_previous_frame)
        .def("_use_sinc_interpolation", &channel::use_sinc_interpolation)
        .def("_end_frames_at_tags", &channel::end_frames_at_tags)
        .def("snr_db", &channel::snr_db, "The SNR per user and antenna, in dB.")
        .def("set_snr_db", &channel::set_snr_db, "snr_db"_a,
             "Sets the SNR per user and antenna, in dB, from the next frame on.");
}

uniform_quantizer::sptr make_uniform_quantizer(int64_t antennas, int64_t adc_bits,
                                               std::optional<double> rms, int64_t unquantized,
                                               const std::string& agc,
                                               const std::optional<frame_format>& format)
{
    if (!rms && py::str(agc).attr("lower")().equal(py::str("fixed"))) {
        throw py::value_error("a fixed step needs the input's level: give rms, or use agc=frame");
    }
    return uniform_quantizer::make(antennas, adc_bits, rms.value_or(1), unquantized, agc, format);
}

void bind_converters(py::module_& module)
{
    block_class<sign_quantizer>(module, "sign_quantizer", help::sign_quantizer)
        .def(py::init(&sign_quantizer::make), "antennas"_a, py::kw_only(), "packed"_a = true,
             "dither"_a = 0.0, "seed"_a = 0, "branch"_a = 0, "sc16"_a = false,
             "unquantized_antennas"_a = 0)
        .def("_warn_of_few_bit_input", &sign_quantizer::warn_of_few_bit_input);

    block_class<sign_unpacker>(module, "sign_unpacker", help::sign_unpacker)
        .def(py::init(&sign_unpacker::make), "antennas"_a);

    block_class<uniform_quantizer>(module, "uniform_quantizer", help::uniform_quantizer)
        .def(py::init(&make_uniform_quantizer), "antennas"_a, "adc_bits"_a, "rms"_a = py::none(),
             py::kw_only(), "unquantized_antennas"_a = 0, "agc"_a = "fixed",
             "format"_a = py::none())
        .def("rms", &uniform_quantizer::rms,
             "The RMS of the complex input for which the step is set.")
        .def("set_rms", &uniform_quantizer::set_rms, "rms"_a,
             "Sets the step for a complex input of this RMS.");

    block_class<antenna_merge>(module, "antenna_merge", help::antenna_merge)
        .def(py::init(&antenna_merge::make), "antennas"_a, py::kw_only(), "packed"_a = false,
             "sc16"_a = false);
}

void bind_receivers(py::module_& module)
{
    block_class<channel_estimator>(module, "channel_estimator", help::channel_estimator)
        .def(py::init([](const frame_format& format, int64_t antennas, const std::string& method,
                         bool packed, const adc_argument& adc_bits, std::optional<double> snr_db,
                         const channel_powers& channel_power, int64_t unquantized,
                         const py::kwargs& of_methods) {
                 return channel_estimator::make(
                     format,
                     with_powers_and_options(
                         input_options(antennas, packed, adc_bits, snr_db, unquantized),
                         channel_power, of_methods),
                     method);
             }),
             "format"_a, "antennas"_a, "method"_a = "ls", py::kw_only(), "packed"_a = true,
             "adc_bits"_a = py::none(), "snr_db"_a = py::none(), "channel_power"_a = 1.0,
             "unquantized_antennas"_a = 0)
        .def("set_snr_db", &channel_estimator::set_snr_db, "snr_db"_a, set_receiver_snr_help);

    block_class<combiner>(module, "combiner", help::combiner)
        .def(py::init([](const frame_format& format, int64_t antennas, const std::string& method,
                         bool packed, const py::kwargs& of_methods) {
                 return combiner::make(format, antennas, method, packed,
                                       to_method_options(of_methods));
             }),
             "format"_a, "antennas"_a, "method"_a = "zf", py::kw_only(), "packed"_a = true)
        .def("method", &combiner::method, "The name of the linear detector.")
        .def("set_method", &combiner::set_method, "method"_a,
             "Changes the linear detector, from the next frame on.");

    block_class<ls_filter>(module, "ls_filter", help::ls_filter)
        .def(py::init(&ls_filter::make), "format"_a, "antennas"_a, py::kw_only(),
             "packed"_a = true);

    block_class<iterative_receiver>(module, "iterative_receiver", help::iterative_receiver)
        .def(py::init([](const frame_format& format, int64_t antennas, const std::string& estimator,
                         const std::string& detector, int64_t refine, bool packed,
                         const adc_argument& adc_bits, std::optional<double> snr_db,
                         const channel_powers& channel_power, int64_t unquantized,
                         std::optional<int64_t> threads, const py::kwargs& of_methods) {
                 receiver_options options =
                     input_options(antennas, packed, adc_bits, snr_db, unquantized);
                 options.threads = threads;
                 return iterative_receiver::make(
                     format, with_powers_and_options(options, channel_power, of_methods), estimator,
                     detector, refine);
             }),
             "format"_a, "antennas"_a, py::kw_only(), "estimator"_a = "ep", "detector"_a = "ep",
             "refine"_a = 0, "packed"_a = true, "adc_bits"_a = py::none(), "snr_db"_a = py::none(),
             "channel_power"_a = 1.0, "unquantized_antennas"_a = 0, "threads"_a = py::none())
        .def("set_detector", &iterative_receiver::set_detector, "detector"_a,
             "Changes the detector, from the next frame on.")
        .def("set_snr_db", &iterative_receiver::set_snr_db, "snr_db"_a, set_receiver_snr_help);

    block_class<demapper>(module, "demapper", help::demapper)
        .def(py::init(&demapper::make), "format"_a);
}

void bind_codes(py::module_& module)
{
    const char* bits = "The number of message bits that each user sends per frame.";
    block_class<encoder>(module, "encoder", help::encoder)
        .def(py::init(&encoder::make), "format"_a, "code"_a = "conv-1/2")
        .def("message_bits", &encoder::message_bits, bits);
    block_class<decoder>(module, "decoder", help::decoder)
        .def(py::init(&decoder::make), "format"_a, "code"_a = "conv-1/2")
        .def("message_bits", &decoder::message_bits, bits);

    module.def("code_table", &detail::code_table);
    module.def("bit_source", &detail::make_bit_source);
}

void bind_radio(py::module_& module)
{
    module.def("pulse_taps", &pulse_taps, "sps"_a, "roll_off"_a);

    block_class<air_framer>(module, "air_framer", help::air_framer)
        .def(py::init(&air_framer::make), "format"_a, py::kw_only(), "test_data"_a = true)
        .def_static("frame_symbols", &air_framer::frame_symbols, "format"_a,
                    "The number of output items per frame, with the preamble and the header. An "
                    "item is a symbol, or a sample with OFDM.");

    block_class<front_end>(module, "front_end", help::front_end)
        .def(py::init(&front_end::make), "antennas"_a, py::kw_only(), "take_sign"_a = true,
             "memory"_a = 16384, "swap_iq"_a = false, "antenna_delays"_a = std::vector<int64_t>(),
             "sc16"_a = false)
        .def("_report_levels", &front_end::report_levels)
        .def("antenna_level_db", &front_end::antenna_level_db,
             "Each antenna's input level without its DC offset, in dB relative to an RMS of 1.")
        .def("antenna_bias", &front_end::antenna_bias,
             "Each antenna's mean output sign: that of I as the real part, and that of Q as the "
             "imaginary part. Both should be near 0.");

    block_class<frame_sync>(module, "frame_sync", help::frame_sync)
        .def(py::init(&frame_sync::make), "format"_a, "antennas"_a, py::kw_only(), "sps"_a = 4,
             "roll_off"_a = 0.35, "packed"_a = false)
        .def("_average_all_frames", &frame_sync::average_all_frames)
        .def(
            "status",
            [](const frame_sync& self) {
                return py::module_::import("pmt").attr("to_python")(self.status_message());
            },
            "A dictionary with the lock, the counts of frames, and each user's frequency offset "
            "and SINR.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::class_<stream_block, gr::block, gr::basic_block, std::shared_ptr<stream_block>>(
        module, "stream_block")
        .def("fault", &stream_block::fault,
             "The reason why the block ended the run, or an empty string if it did not.")
        .def("_mark", &stream_block::mark)
        .def("_active_warning", &stream_block::active_warning)
        .def("frames_broken", &stream_block::frames_broken,
             "The number of frames that were cut short, because the next frame started early.")
        .def("frames_singular", &stream_block::frames_singular,
             "The number of frames whose channel estimate was singular or not finite.")
        .def("frames_unsettled", &stream_block::frames_unsettled,
             "The number of frames in which an iterative method did not converge.");
    bind_link(module);
    bind_converters(module);
    bind_receivers(module);
    bind_codes(module);
    bind_radio(module);
    bind_probes(module);
}

} // namespace gr::onebitmimo::bindings
