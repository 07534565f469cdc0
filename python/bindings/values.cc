// SPDX-License-Identifier: GPL-3.0-or-later
// Converts between NumPy arrays and complex_matrix, and binds the value types frame_format and
// error_tally.
#include "bindings.h"
#include "help.h"

#include <gnuradio/onebitmimo/error_tally.h>
#include <gnuradio/onebitmimo/frame_format.h>

namespace gr::onebitmimo::bindings {

using namespace pybind11::literals;

complex_array to_array(const char* name, const py::object& value, int min_axes, int max_axes,
                       const char* shape)
{
    auto array = complex_array::ensure(value);
    if (!array) {
        throw py::value_error(
            py::str("{} is not an array of numbers: give one shaped {}").format(name, shape));
    }
    if (array.ndim() < min_axes || array.ndim() > max_axes) {
        throw py::value_error(
            py::str("{} has shape {}, but must be {}").format(name, array.attr("shape"), shape));
    }
    return array;
}

complex_matrix to_matrix(const char* name, const py::object& value, const char* shape)
{
    const auto array = to_array(name, value, /*min_axes=*/2, /*max_axes=*/2, shape);
    return { array.shape(0), array.shape(1), { array.data(), array.data() + array.size() } };
}

complex_array from_matrix(const complex_matrix& matrix)
{
    return complex_array({ matrix.rows, matrix.columns }, matrix.values.data());
}

complex_matrix merge_subcarrier_axis(const char* name, const py::object& value,
                                     const frame_format& format, const char* rows,
                                     const char* columns)
{
    if (format.waveform() == "single") {
        return to_matrix(name, value,
                         std::string(py::str("({}, {})").format(rows, columns)).c_str());
    }
    const std::string shape =
        py::str("({}, {} subcarriers, {})").format(rows, format.subcarriers(), columns);
    const auto array = to_array(name, value, /*min_axes=*/3, /*max_axes=*/3, shape.c_str());
    if (array.shape(1) != format.subcarriers()) {
        throw py::value_error(
            py::str("{} has shape {}, but must be {}").format(name, array.attr("shape"), shape));
    }
    return { array.shape(0) * array.shape(1),
             array.shape(2),
             { array.data(), array.data() + array.size() } };
}

py::array split_subcarrier_axis(const py::array& vectors, const frame_format& format)
{
    return format.waveform() == "single"
               ? vectors
               : py::array(vectors.attr("reshape")(vectors.shape(0) / format.subcarriers(),
                                                   format.subcarriers(), vectors.shape(1)));
}

namespace {

frame_format make_format(int64_t users, optional_count pilots, optional_count data,
                         const std::string& modulation, const std::string& pilot_kind,
                         const py::object& pilot_symbols, int64_t seed, const std::string& waveform,
                         optional_count fft_size, optional_count subcarriers, optional_count prefix,
                         bool null_dc, double pilot_boost_db)
{
    const waveform_options options{ waveform, fft_size, subcarriers, prefix, null_dc };
    // A minimal format, made only to resolve the defaults of the waveform's options.
    const frame_format grid_only(/*users=*/1, /*pilots=*/0, /*data=*/1, "qpsk",
                                 /*pilot_kind=*/"auto", /*pilot_symbols=*/{}, /*seed=*/0, options);
    const bool single = grid_only.waveform() == "single";
    // The defaults count vectors on a single carrier, and OFDM symbols otherwise. More pilots give
    // a better channel estimate, and more data a smaller overhead.
    const int default_pilots_per_user = single ? 5 : 2;
    const int default_data = single ? 1000 : 16;
    // The clamp prevents an overflow. frame_format's constructor rejects such a number of users.
    int64_t default_pilots = default_pilots_per_user * std::clamp<int64_t>(users, 0, INT32_MAX);
    std::optional<complex_matrix> given;
    if (!pilot_symbols.is_none()) {
        given = merge_subcarrier_axis("pilot_symbols", pilot_symbols, grid_only, "pilots", "users");
        default_pilots = given->rows / grid_only.subcarriers();
        const char* warning = "pilot_kind has no effect here: pilot_symbols takes its place";
        if (pilot_kind != "random" && pilot_kind != "auto" &&
            PyErr_WarnEx(PyExc_UserWarning, warning, /*stack_level=*/1) != 0) {
            throw py::error_already_set();
        }
    }
    return { users,
             pilots.value_or(default_pilots),
             data.value_or(default_data),
             modulation,
             pilot_kind,
             given,
             seed,
             options,
             pilot_boost_db };
}

/// The format's constellation as a gr-digital object, whose symbol values are the format's labels.
py::object digital_constellation(const frame_format& format)
{
    format.require_points("gr-digital");
    const auto digital = py::module_::import("gnuradio.digital");
    return digital
        .attr("constellation_calcdist")(format.points(), /*pre_diff_code=*/py::list(),
                                        /*rotational_symmetry=*/4, /*dimensionality=*/1,
                                        digital.attr("constellation").attr("NO_NORMALIZATION"))
        .attr("base")();
}

using format_state =
    std::tuple<int64_t, int64_t, int64_t, std::string, std::string, py::object, int64_t,
               std::string, optional_count, optional_count, optional_count, bool, double>;
using tally_state = std::tuple<uint64_t, uint64_t, uint64_t, double, double, double, double>;

/// The arguments of make_format() that reproduce `format`. Given pilots become nested lists, so
/// that states compare with ==.
format_state state_of(const frame_format& format)
{
    const std::optional<complex_matrix> given = format.given_pilots();
    const auto if_ofdm = [&](int64_t value) {
        return format.waveform() == "single" ? std::nullopt : optional_count(value);
    };
    return { format.users(),
             format.pilots(),
             format.data(),
             format.modulation(),
             given ? "random" : format.pilot_kind(),
             given ? split_subcarrier_axis(from_matrix(*given), format).attr("tolist")()
                   : py::object(py::none()),
             format.seed(),
             format.waveform(),
             if_ofdm(format.fft_size()),
             if_ofdm(format.subcarriers()),
             if_ofdm(format.prefix()),
             format.null_dc(),
             format.pilot_boost_db() };
}

/// The last four are sums over frames, from which interval() finds the spread of the error rate.
tally_state state_of(const error_tally& tally)
{
    return { tally.frames,           tally.trials,         tally.errors,      tally.trials_squared,
             tally.trials_by_errors, tally.errors_squared, tally.errors_cubed };
}

/// Adds pickling, == and hash() to an immutable class, all based on state_of(). The hash uses only
/// the state's first three entries, which are integers, since a later one may be a list. `appended`
/// has the values of the last entries for a pickle from before they existed.
template <typename Value, typename State, typename Make>
void add_value_methods(py::class_<Value>& bound, Make make, const py::tuple& appended = py::tuple())
{
    const auto state = [](const Value& self) { return py::tuple(py::cast(state_of(self))); };
    // Stored sweeps hold fingerprints of pickles, so a value that an earlier version could have
    // pickled keeps that version's state.
    const auto stored_state = [state, appended](const Value& self) {
        const py::tuple whole = state(self);
        const size_t oldest = whole.size() - appended.size();
        size_t size = whole.size();
        while (size > oldest && whole[size - 1].equal(appended[size - 1 - oldest])) {
            --size;
        }
        return py::tuple(whole[py::slice(0, static_cast<py::ssize_t>(size), 1)]);
    };
    bound
        .def(py::pickle(stored_state,
                        [make, appended](const py::tuple& saved) {
                            const auto size = static_cast<py::ssize_t>(appended.size());
                            const auto missing =
                                static_cast<py::ssize_t>(std::tuple_size_v<State> - saved.size());
                            const py::tuple whole(saved +
                                                  appended[py::slice(size - missing, size, 1)]);
                            return std::apply(make, whole.cast<State>());
                        }))
        // Without this, pickle's first two protocols abort the process.
        .def("__reduce_ex__",
             [](const py::object& self, int protocol) -> py::object {
                 return py::module_::import("builtins")
                     .attr("object")
                     .attr("__reduce_ex__")(self, std::max(protocol, 2));
             })
        .def("__eq__",
             [state](const Value& self, const py::object& other) -> py::object {
                 if (!py::isinstance<Value>(other)) {
                     return py::reinterpret_borrow<py::object>(Py_NotImplemented);
                 }
                 return py::bool_(state(self).equal(state(other.cast<const Value&>())));
             })
        .def("__hash__", [state](const Value& self) {
            return py::hash(py::tuple(state(self)[py::slice(0, 3, 1)]));
        });
}

void bind_format(py::module_& module)
{
    py::class_<frame_format> bound(module, "frame_format", help::frame_format);
    add_value_methods<frame_format, format_state>(
        bound, make_format, py::make_tuple(/*null_dc=*/false, /*pilot_boost_db=*/0.0));
    bound
        .def(py::init(&make_format), "users"_a = 20, "pilots"_a = py::none(), "data"_a = py::none(),
             py::kw_only(), "modulation"_a = "qpsk", "pilot_kind"_a = "auto",
             "pilot_symbols"_a = py::none(), "seed"_a = 0, "waveform"_a = "single",
             "fft_size"_a = py::none(), "subcarriers"_a = py::none(), "prefix"_a = py::none(),
             "null_dc"_a = false, "pilot_boost_db"_a = 0.0)
        .def("users", &frame_format::users, "The number of users, K.")
        .def("pilots", &frame_format::pilots,
             "The number of pilot vectors per frame, N, or of pilot symbols with OFDM.")
        .def("data", &frame_format::data,
             "The number of data vectors per frame, D, or of data symbols with OFDM.")
        .def("modulation", &frame_format::modulation, "The name of the modulation.")
        .def("pilot_kind", &frame_format::pilot_kind,
             "The kind of pilots in use: what 'auto' chose, or 'given' for your own.")
        .def("pilot_boost_db", &frame_format::pilot_boost_db, "The gain of the pilots, in dB.")
        .def("_require_points", &frame_format::require_points)
        .def("_pilot_energy", &frame_format::pilot_energy)
        .def("_mean_symbol_energy", &frame_format::mean_symbol_energy)
        .def("_has_dependent_pilots", &frame_format::has_dependent_pilots)
        .def("_has_dependent_subcarrier", &frame_format::has_dependent_subcarrier)
        .def("seed", &frame_format::seed, "The seed of the pilots and the test data.")
        .def("waveform", &frame_format::waveform, "The name of the waveform.")
        .def("fft_size", &frame_format::fft_size,
             "The number of FFT bins, which is 1 for a single carrier.")
        .def("subcarriers", &frame_format::subcarriers,
             "The number of subcarriers in use, S, which is 1 for a single carrier.")
        .def("prefix", &frame_format::prefix,
             "The length of the cyclic prefix in samples, which is 0 for a single carrier.")
        .def("null_dc", &frame_format::null_dc, "Whether the subcarriers leave out the bin at DC.")
        .def("frame_items", &frame_format::frame_items,
             "The number of stream items per transmitted frame, with pilots and cyclic prefixes.")
        .def("data_vectors", &frame_format::data_vectors,
             "The number of items that a receiver outputs per frame: D, or D times S with OFDM.")
        .def("bits_per_symbol", &frame_format::bits_per_symbol,
             "The number of bits per symbol, q, which is 0 for Gaussian symbols.")
        .def(
            "points",
            [](const frame_format& self) { return complex_array(py::cast(self.points())); },
            "The points of the constellation, indexed by label. Gaussian symbols have none.")
        .def("constellation", &digital_constellation,
             "The constellation as a gr-digital object, for GNU Radio's own modulators.")
        .def(
            "pilot_symbols",
            [](const frame_format& self, int64_t frame) {
                return complex_array(
                    split_subcarrier_axis(from_matrix(self.pilot_symbols(frame)), self));
            },
            "frame"_a = 0,
            "The pilots that are sent in the frame with that number, shaped (N, K), or (N, S, K) "
            "with OFDM.")
        .def(
            "data_labels",
            [](const frame_format& self, int64_t frame) {
                return dense_array<uint8_t>(split_subcarrier_axis(
                    dense_array<uint8_t>({ self.data_vectors(), self.users() },
                                         self.data_labels(frame).data()),
                    self));
            },
            "frame"_a = 0,
            "The test data of the frame with that number, as labels shaped (D, K), or (D, S, K) "
            "with OFDM.")
        .def(
            "data_symbols",
            [](const frame_format& self, int64_t frame) {
                return complex_array(
                    split_subcarrier_axis(from_matrix(self.data_symbols(frame)), self));
            },
            "frame"_a = 0, "The same test data as complex symbols.")
        .def("__repr__", [](const frame_format& self) {
            const py::str pilots =
                self.pilot_kind() == "given"
                    ? py::str("pilot_symbols=<{} x {}>").format(self.pilots(), self.users())
                    : py::str("pilot_kind={!r}").format(self.pilot_kind());
            const py::str waveform_part =
                self.waveform() == "single"
                    ? py::str()
                    : py::str(", waveform={!r}, fft_size={}, subcarriers={}, prefix={}{}")
                          .format(self.waveform(), self.fft_size(), self.subcarriers(),
                                  self.prefix(), self.null_dc() ? ", null_dc=True" : "");
            const py::str boost =
                self.pilot_boost_db() == 0
                    ? py::str()
                    : py::str(", pilot_boost_db={}").format(self.pilot_boost_db());
            return py::
                str("frame_format(users={}, pilots={}, data={}, modulation={!r}, {}, seed={}{}{})")
                    .format(self.users(), self.pilots(), self.data(), self.modulation(), pilots,
                            self.seed(), waveform_part, boost);
        });
}

void bind_tally(py::module_& module)
{
    py::class_<error_tally> bound(
        module, "error_tally",
        "The counts from which an error rate and its confidence interval are "
        "computed.\n\nerror_probe.symbol_tally() and bit_tally() return one. Add tallies with + to "
        "combine runs that cover different frames.");
    add_value_methods<error_tally, tally_state>(
        bound, [](auto... sums) { return error_tally{ sums... }; });
    bound.def(py::init<>())
        .def(py::init<uint64_t, uint64_t, uint64_t, double, double, double>())
        .def(py::init<uint64_t, uint64_t, uint64_t, double, double, double, double>())
        .def_readonly("frames", &error_tally::frames, "The number of frames counted.")
        .def_readonly("trials", &error_tally::trials,
                      "The number of symbols, bits or code words compared.")
        .def_readonly("errors", &error_tally::errors, "The number of trials that were wrong.")
        .def("rate", &error_tally::rate,
             "The error rate, errors / trials. It is NaN before the first trial.")
        .def("interval", &error_tally::interval,
             "The 95% confidence interval of the rate, as (low, high). Frames count as the "
             "independent samples, since the errors of one frame share a channel.")
        .def("__add__", [](error_tally self, const error_tally& other) { return self += other; })
        .def("_sums", [](const error_tally& self) { return state_of(self); })
        .def("__repr__", [](const error_tally& self) {
            return py::str("error_tally(frames={}, trials={}, errors={})")
                .format(self.frames, self.trials, self.errors);
        });
}

} // namespace

void bind_values(py::module_& module)
{
    bind_format(module);
    bind_tally(module);
}

} // namespace gr::onebitmimo::bindings
