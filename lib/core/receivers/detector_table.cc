// SPDX-License-Identifier: GPL-3.0-or-later
// The detectors. To add one, write its file, and declare and enter its make function here.
#include "core/flat/detector.h"
#include "core/numerics/checks.h"

#include <array>

namespace gr::onebitmimo::core {

using detector_maker = std::unique_ptr<detector>(const detector_setup&);
// NOLINTBEGIN(readability-redundant-declaration): a unity build may have seen their files.
detector_maker make_zf;
detector_maker make_mrc;
detector_maker make_bzf;
detector_maker make_bmmse;
detector_maker make_ep_detector;
detector_maker make_ml;
// NOLINTEND(readability-redundant-declaration)

namespace {

struct detector_entry : method {
    detector_maker* make;
};

constexpr unsigned papers_filter =
    method::linear | method::snr_only_scales | method::snr_only_for_adc;

constexpr std::array detector_entries = {
    detector_entry{
        { "zf", papers_filter | method::needs_antennas, "zero forcing, as in the paper" },
        make_zf },
    detector_entry{ { "mrc", papers_filter, "maximal ratio combining, as in the paper" },
                    make_mrc },
    detector_entry{ { "bzf", method::linear | method::needs_antennas | method::snr_only_for_adc,
                      "zero forcing that allows for the gain of each antenna's ADC" },
                    make_bzf },
    detector_entry{ { "bmmse", method::linear | method::cubic,
                      "the linear filter with the least error behind the ADC" },
                    make_bmmse },
    detector_entry{ { "ep", method::signs_only | method::costly | method::iterative,
                      "expectation propagation, on the exact likelihood of the signs" },
                    make_ep_detector },
    detector_entry{ { "ml", method::signs_only | method::costly,
                      "a search of all symbol vectors, which puts out constellation points", 16 },
                    make_ml },
    detector_entry{ { "direct", method::without_estimate | method::cubic,
                      "fits its filter to the pilots, without an estimate" },
                    nullptr },
};

} // namespace

void check_limits(const method& entry, const detector_setup& setup)
{
    require(!entry.is(method::signs_only) || !setup.adc.has_full_scale(), "the ", entry.name,
            " detector works on signs, not on adc_bits=", setup.adc.bits(),
            ": use a linear one, such as bmmse");
    require(!entry.is(method::needs_antennas) || setup.antennas >= setup.users, entry.name,
            " needs at least as many antennas as users, but antennas=", setup.antennas,
            " and users=", setup.users, ": use more antennas, fewer users, or mrc");
    const int most = entry.max_candidate_bits;
    const int bits = setup.modulation->bits();
    require(most == 0 || setup.users * bits <= most, entry.name, " searches at most ", 1 << most,
            " symbol vectors, which with ", setup.modulation->name(), " is ", most / bits,
            " users, but users=", setup.users, ": use ep");
}

const method& detector_named(const std::string& name)
{
    return find_entry("detector", name, detector_entries);
}

std::vector<std::string> detector_names(bool linear_only)
{
    std::vector<std::string> names;
    for (const auto& entry : detector_entries) {
        if (linear_only ? entry.is(method::linear) : entry.make != nullptr) {
            names.emplace_back(entry.name);
        }
    }
    return names;
}

std::unique_ptr<detector> make_detector(const std::string& name, const detector_setup& setup)
{
    choose("detector", name, detector_names(false));
    const detector_entry& entry = find_entry("detector", name, detector_entries);
    check_limits(entry, setup);
    return entry.make(setup);
}

} // namespace gr::onebitmimo::core

std::vector<gr::onebitmimo::detail::method> gr::onebitmimo::detail::detector_table()
{
    return { core::detector_entries.begin(), core::detector_entries.end() };
}
