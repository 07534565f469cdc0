// SPDX-License-Identifier: GPL-3.0-or-later
// Binds the probes. user=None means all users, and methods whose names start with an underscore
// serve only this package.
#include "bindings.h"
#include "help.h"

#include <gnuradio/onebitmimo/codes.h>
#include <gnuradio/onebitmimo/probes.h>

namespace gr::onebitmimo::bindings {
namespace {

constexpr auto probe_frames_help = "The number of frames that the probe has measured.";
constexpr auto probe_skipped_help = "The number of frames that the probe has not measured, because "
                                    "they carry no test data and it has no reference.";
constexpr auto probe_reset_help = "Discards all that the probe has measured so far.";

/// A probe, with the methods of its frame_log.
template <typename Probe>
block_class<Probe> probe_class(py::module_& module, const char* name, const char* doc = "")
{
    block_class<Probe> bound(module, name, doc);
    bound.def("_keep_frames", [](Probe& self) { self.keep_frames(); })
        .def("_kept_frames", [](const Probe& self) {
            const std::vector<double>& values = self.kept_frames();
            return dense_array<double>(static_cast<py::ssize_t>(values.size()), values.data());
        });
    return bound;
}

} // namespace

void bind_probes(py::module_& module)
{
    using namespace pybind11::literals;
    const auto any_user = "user"_a = py::none();
    probe_class<error_probe>(module, "error_probe", help::error_probe)
        .def(py::init(&error_probe::make), "format"_a, py::kw_only(), "max_errors"_a = py::none(),
             "max_symbols"_a = py::none(), "window"_a = py::none())
        .def(
            "frames", [](const error_probe& self) { return self.symbol_tally().frames; },
            probe_frames_help)
        .def(
            "ser",
            [](const error_probe& self, optional_count user) {
                return self.symbol_tally(user).rate();
            },
            any_user,
            "The symbol error rate of one user, or of all users for None. It is NaN before the "
            "first symbol.")
        .def(
            "ber",
            [](const error_probe& self, optional_count user) {
                return self.bit_tally(user).rate();
            },
            any_user,
            "The bit error rate of one user, or of all users for None. It is NaN before the first "
            "symbol.")
        .def(
            "ser_interval",
            [](const error_probe& self, optional_count user) {
                return self.symbol_tally(user).interval();
            },
            any_user, "The 95% confidence interval of ser(), as (low, high).")
        .def(
            "ber_interval",
            [](const error_probe& self, optional_count user) {
                return self.bit_tally(user).interval();
            },
            any_user, "The 95% confidence interval of ber(), as (low, high).")
        .def("symbol_tally", &error_probe::symbol_tally, any_user,
             "The counts from which ser() is computed: frames, symbols (trials) and errors.")
        .def("bit_tally", &error_probe::bit_tally, any_user,
             "The counts from which ber() is computed: frames, bits (trials) and errors.")
        .def("frames_skipped", &error_probe::frames_skipped, probe_skipped_help)
        .def("reset", &error_probe::reset, probe_reset_help);

    block_class<information_probe>(module, "information_probe", help::information_probe)
        .def(py::init(&information_probe::make), "format"_a)
        .def_static(
            "least_data", &information_probe::least_data, "format"_a,
            "The fewest data vectors per frame that the probe accepts for the format's modulation.")
        .def(
            "frames", [](const information_probe& self) { return self.hard().frames; },
            probe_frames_help)
        .def(
            "mi_hard",
            [](const information_probe& self, optional_count user) { return self.hard(user).mean; },
            any_user,
            "The mutual information between the sent symbols and the hard decisions, in bits per "
            "symbol. None gives the mean over all users.")
        .def(
            "mi_soft",
            [](const information_probe& self, optional_count user) { return self.soft(user).mean; },
            any_user,
            "The mutual information between the sent symbols and the soft symbols, in bits per "
            "symbol. None gives the mean over all users.")
        .def(
            "mi_hard_se",
            [](const information_probe& self, optional_count user) {
                return self.hard(user).standard_error;
            },
            any_user, "The standard error of mi_hard(), in bits per symbol.")
        .def(
            "mi_soft_se",
            [](const information_probe& self, optional_count user) {
                return self.soft(user).standard_error;
            },
            any_user, "The standard error of mi_soft(), in bits per symbol.")
        .def(
            "_sums",
            [](const information_probe& self, optional_count user) {
                const auto sums = self.sums(user);
                return std::vector<double>(sums.begin(), sums.end());
            },
            any_user)
        .def_static("_moments",
                    [](const py::object& sums) {
                        const auto found =
                            information_probe::moments(sums.cast<information_probe::run_sums>());
                        return std::vector<double>(found.begin(), found.end());
                    })
        .def("frames_skipped", &information_probe::frames_skipped, probe_skipped_help)
        .def("reset", &information_probe::reset, probe_reset_help);

    probe_class<rate_probe>(module, "rate_probe", help::rate_probe)
        .def(py::init(&rate_probe::make), "format"_a)
        .def_static("_least_data", &rate_probe::least_data)
        .def(
            "frames", [](const rate_probe& self) { return self.rate().frames; }, probe_frames_help)
        .def(
            "rate",
            [](const rate_probe& self, optional_count user) { return self.rate(user).mean; },
            any_user,
            "The achievable rate for a decoder that knows each frame's gain, in bits per symbol. "
            "None gives the mean over all users.")
        .def(
            "rate_uatf",
            [](const rate_probe& self, optional_count user) { return self.rate_uatf(user).mean; },
            any_user,
            "The use-and-then-forget bound, for a decoder that knows only the mean gain, in bits "
            "per symbol. None gives the mean over all users.")
        .def(
            "rate_se",
            [](const rate_probe& self, optional_count user) {
                return self.rate(user).standard_error;
            },
            any_user, "The standard error of rate(), in bits per symbol.")
        .def(
            "rate_uatf_se",
            [](const rate_probe& self, optional_count user) {
                return self.rate_uatf(user).standard_error;
            },
            any_user, "The standard error of rate_uatf(), in bits per symbol.")
        .def("_sums", &rate_probe::sums)
        .def_static("_averages",
                    [](const std::vector<double>& sums) {
                        std::vector<std::pair<double, double>> found;
                        for (const frame_average& average : rate_probe::averages(sums)) {
                            found.emplace_back(average.mean, average.standard_error);
                        }
                        return found;
                    })
        .def("frames_skipped", &rate_probe::frames_skipped, probe_skipped_help)
        .def("reset", &rate_probe::reset, probe_reset_help);

    probe_class<estimate_probe>(module, "estimate_probe", help::estimate_probe)
        .def(py::init(&estimate_probe::make), "format"_a)
        .def(
            "nmse",
            [](const estimate_probe& self) { return self.error_energy() / self.channel_energy(); },
            "The normalized mean square error, error_energy() / channel_energy(). It is a ratio, "
            "not in dB.")
        .def("nmse_interval", &estimate_probe::nmse_interval,
             "The 95% confidence interval of nmse(), as (low, high). It is NaN before the second "
             "frame.")
        .def("_sums",
             [](const estimate_probe& self) {
                 const auto sums = self.sums();
                 return std::vector<double>(sums.begin(), sums.end());
             })
        .def_static("_interval",
                    [](double nmse, double frames, const py::object& sums) {
                        return estimate_probe::interval(nmse, frames,
                                                        sums.cast<estimate_probe::run_sums>());
                    })
        .def("error_energy", &estimate_probe::error_energy,
             "The squared error of the estimate, summed over all entries of H and all frames.")
        .def("channel_energy", &estimate_probe::channel_energy,
             "The squared magnitude of the true H, summed over all entries and all frames.")
        .def("reset", &estimate_probe::reset, probe_reset_help);

    probe_class<detail::bit_probe>(module, "bit_probe")
        .def(py::init(&detail::bit_probe::make))
        .def("tallies", &detail::bit_probe::tallies);

    block_class<detail::snapshot_probe>(module, "snapshot_probe")
        .def(py::init(&detail::snapshot_probe::make))
        .def("take",
             [](detail::snapshot_probe& self) {
                 const auto [symbols, estimate] = self.take();
                 return std::pair(from_matrix(symbols), from_matrix(estimate));
             })
        .def("has_ended", &detail::snapshot_probe::has_ended);
}

} // namespace gr::onebitmimo::bindings
