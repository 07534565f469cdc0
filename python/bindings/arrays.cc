// SPDX-License-Identifier: GPL-3.0-or-later
// Binds the array functions, for one frame at a time. python/onebitmimo/_arrays checks the
// arguments, loops over frames, and gives the functions their public signatures.
//
// `of_methods` holds the keywords that only some estimators or detectors have. csi_info is the
// statistics of a channel estimate.
#include "bindings.h"

#include <gnuradio/onebitmimo/adc_model.h>
#include <gnuradio/onebitmimo/arrays.h>

namespace gr::onebitmimo::bindings {
namespace {

/// `y` is contiguous, and either complex64 or packed uint8 with `antennas` antennas.
receiver_options options_for(const py::array& y, int64_t antennas, const adc_argument& adc_bits,
                             std::optional<double> snr_db)
{
    return input_options(antennas, /*packed=*/y.itemsize() == 1, adc_bits, snr_db);
}

/// One row for each of the `antennas`, or None.
py::object rows_or_none(const std::vector<double>& values, int64_t antennas)
{
    if (values.empty()) {
        return py::none();
    }
    return dense_array<double>(py::cast(values)).attr("reshape")(antennas, -1);
}

std::vector<double> values_from(const py::object& value)
{
    if (value.is_none()) {
        return {};
    }
    const dense_array<double> values(value);
    return { values.data(), values.data() + values.size() };
}

py::object or_none(const complex_matrix& covariance)
{
    return covariance.values.empty() ? py::object(py::none()) : from_matrix(covariance);
}

complex_matrix covariance_from(const char* name, const py::object& value)
{
    return value.is_none() ? complex_matrix{} : to_matrix(name, value, "(users, users)");
}

/// Returns (h, warning, unconverged), followed by the values of csi_info in the order of
/// csi_values.
auto estimate(const py::array& y, int64_t antennas, const py::object& pilot_symbols,
              const std::string& method, const adc_argument& adc_bits, std::optional<double> snr_db,
              const channel_powers& channel_power, const std::optional<frame_format>& format,
              const py::kwargs& of_methods)
{
    const complex_matrix x =
        format ? merge_subcarrier_axis("pilot_symbols", pilot_symbols, *format, "pilots", "users")
               : to_matrix("pilot_symbols", pilot_symbols, "(pilots, users)");
    const int64_t samples =
        format ? x.rows / format->subcarriers() * (format->prefix() + format->fft_size()) : x.rows;
    if (format && samples != y.shape(0)) {
        throw py::value_error(py::str("y has {} rows, but the pilots take {}, with their prefixes")
                                  .format(y.shape(0), samples));
    }
    if (samples != y.shape(0)) {
        throw py::value_error(
            py::str("y has {} rows and pilot_symbols {}: give both one row a pilot")
                .format(y.shape(0), x.rows));
    }
    const receiver_options options = with_powers_and_options(
        options_for(y, antennas, adc_bits, snr_db), channel_power, of_methods);
    const void* items = y.data();
    const auto result = [&] {
        const py::gil_scoped_release unlocked;
        return estimate_channel(items, x, method, options, format);
    }();
    return std::make_tuple(from_matrix(result.h), result.warning, result.unsettled, result.gain,
                           result.error_variance, result.reliability, result.noise_variance,
                           or_none(result.error_covariance), result.length_share,
                           dense_array<double>(py::cast(result.user_powers)),
                           or_none(result.posterior_covariance),
                           rows_or_none(result.antenna_statistics, antennas), result.spatial_prior);
}

/// Returns (symbols, variances, LLRs, singular, warning, unconverged). The arrays are 1-D.
auto detect_symbols(const py::array& y, int64_t antennas, const py::object& h,
                    const csi_values& info, const std::string& method,
                    const std::string& modulation, const adc_argument& adc_bits,
                    std::optional<double> snr_db, bool with_statistics,
                    const std::optional<frame_format>& format, const py::kwargs& of_methods)
{
    const channel_estimate channel = to_estimate(h, info);
    const receiver_options options = with_powers_and_options(
        options_for(y, antennas, adc_bits, snr_db), /*powers=*/1.0, of_methods);
    const void* items = y.data();
    const int64_t rows = y.shape(0);
    const auto result = [&] {
        const py::gil_scoped_release unlocked;
        return detect(items, rows, channel, method, modulation, options, with_statistics, format);
    }();
    const auto flat = [](const auto& values) {
        using value = typename std::decay_t<decltype(values)>::value_type;
        return dense_array<value>(static_cast<py::ssize_t>(values.size()), values.data());
    };
    return std::make_tuple(flat(result.symbols), flat(result.variances), flat(result.llrs),
                           result.singular, result.warning, result.unsettled);
}

} // namespace

channel_estimate to_estimate(const py::object& h, const csi_values& info)
{
    const auto& [gain, error_variance, reliability, noise_variance, covariance, length_share,
                 powers, posterior, of_antennas, spatial_prior] = info;
    return { to_matrix("h", h, "(antennas, users)"),
             gain,
             error_variance,
             reliability,
             noise_variance,
             covariance_from("error_covariance", covariance),
             /*warning=*/{},
             /*unsettled=*/false,
             length_share,
             powers.value_or(std::vector<double>()),
             covariance_from("posterior_covariance", posterior),
             values_from(of_antennas),
             spatial_prior };
}

receiver_options input_options(int64_t antennas, bool packed, const adc_argument& adc_bits,
                               std::optional<double> snr_db, int64_t unquantized)
{
    receiver_options options{ antennas, packed, /*adc_bits=*/{}, snr_db };
    if (const auto* each = adc_bits ? std::get_if<1>(&*adc_bits) : nullptr) {
        if (each->empty()) {
            throw py::value_error("adc_bits is empty: give one value, or one for each antenna");
        }
        for (const std::optional<int64_t>& bits : *each) {
            options.antenna_bits.push_back(bits.value_or(0));
        }
    } else if (adc_bits) {
        options.adc_bits = std::get<int64_t>(*adc_bits);
    }
    if (unquantized != 0) {
        if (!options.adc_bits) {
            throw py::value_error("unquantized_antennas needs adc_bits, as one number for the "
                                  "other antennas");
        }
        options.antenna_bits =
            detail::bits_of_mixed_array(antennas, *options.adc_bits, unquantized);
    }
    return options;
}

receiver_options with_powers_and_options(receiver_options options, const channel_powers& powers,
                                         const py::kwargs& of_methods)
{
    options.of_methods = to_method_options(of_methods);
    if (const auto* common = std::get_if<double>(&powers)) {
        options.channel_power = *common;
        return options;
    }
    const auto& per_user = std::get<std::vector<double>>(powers);
    if (per_user.empty()) {
        throw py::value_error("channel_power is empty: give one value, or one for each user");
    }
    if (per_user.size() == 1) {
        options.channel_power = per_user[0];
    } else {
        options.user_powers = per_user;
    }
    return options;
}

void bind_arrays(py::module_& module)
{
    module.def("modulations", &modulations);
    module.def("pilot_kinds", &pilot_kinds);
    module.def("channel_models", &channel_models);
    module.def("agc_kinds", &agc_kinds);
    module.def("array_shape", &array_shape);
    module.def("waveforms", &waveforms);
    module.def("delay_profiles", &delay_profiles);
    module.def("longest_delay",
               [](int64_t users, std::optional<int64_t> taps, const std::string& profile,
                  double spread, const std::vector<double>& offsets) {
                   return longest_delay({ taps, profile, spread, offsets }, users);
               });
    module.def(
        "ofdm_modulate", [](const frame_format& format, const py::object& symbols, bool is_data) {
            return from_matrix(ofdm_modulate(
                format, merge_subcarrier_axis("symbols", symbols, format, "OFDM symbols", "users"),
                is_data));
        });
    module.def("ofdm_demodulate", [](const frame_format& format, const py::object& samples,
                                     bool is_data) {
        const complex_matrix given = to_matrix("samples", samples, "(samples, antennas)");
        return complex_array(
            split_subcarrier_axis(from_matrix(ofdm_demodulate(format, given, is_data)), format));
    });
    module.def("linear_detectors", &linear_detectors);
    module.def("check_snr_db", &check_snr_db);
    module.def("simd_targets", &simd_targets,
               "The names of the vector (SIMD) instruction sets that this build can use on this "
               "CPU, best first.");
    module.def("simd_target", &simd_target,
               "The name of the vector (SIMD) instruction set in use. To choose another of "
               "simd_targets(), set the environment variable ONEBITMIMO_SIMD before the import.");
    module.def("quantize", [](const py::object& r, const std::vector<int64_t>& antenna_bits,
                              std::optional<double> rms) {
        return from_matrix(quantize(to_matrix("r", r, "(samples, antennas)"), antenna_bits, rms));
    });
    module.def("pack_signs", [](const complex_array& r) {
        dense_array<uint8_t> out({ r.shape(0), (r.shape(1) + 3) / 4 });
        pack_signs(r.data(), r.shape(0), r.shape(1), out.mutable_data());
        return out;
    });
    module.def("unpack_signs", [](const dense_array<uint8_t>& signs, int64_t antennas) {
        complex_array out({ signs.shape(0), static_cast<py::ssize_t>(antennas) });
        unpack_signs(signs.data(), signs.shape(0), antennas, out.mutable_data());
        return out;
    });
    // The phasors exp(j phase) of each data vector and user, from the values of a `carrier` tag.
    module.def("data_turns", [](const frame_format& format, const std::vector<float>& carrier) {
        return from_matrix(data_turns(format, carrier));
    });
    module.def("estimate_channel", &estimate);
    module.def("detect", &detect_symbols);
}

} // namespace gr::onebitmimo::bindings
