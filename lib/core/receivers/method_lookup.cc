// SPDX-License-Identifier: GPL-3.0-or-later
// Looks up estimators and detectors by name, and checks them against a receiver's setup.
#include "core/receivers/method_lookup.h"
#include "core/numerics/checks.h"

#include <gnuradio/onebitmimo/arrays.h>

#include <boost/algorithm/string/join.hpp>

#include <utility>

namespace gr::onebitmimo {
namespace core {
namespace {

/// The names of the methods that pass a test, except `perfect` and `direct`, which make or use no
/// channel estimate.
template <typename Table, typename Predicate>
std::vector<std::string> method_names(const Table& table, Predicate passes)
{
    std::vector<std::string> names;
    for (const method& entry : table) {
        if (!entry.is(method::without_estimate) && passes(entry)) {
            names.emplace_back(entry.name);
        }
    }
    return names;
}

template <typename Table>
void check_adc(const char* role, const method& entry, const Table& table, const adc_model& adc,
               const char* remedy = "change adc_bits")
{
    const auto serves = [&](const method& other) { return other.serves(adc); };
    if (!serves(entry)) {
        refuse("the ", entry.name, " ", role, " works on ", adc_model::describe(entry.adcs),
               ", not on ", adc_model::describe(adc.kind()), ": ", remedy, ", or use one of ",
               boost::join(method_names(table, serves), ", "));
    }
}

template <typename Table>
const auto& checked_entry(const char* role, const std::string& name, const Table& table,
                          const receiver_setup& setup)
{
    const auto& entry = find_entry(role, name, table);
    const auto serves = [&](const method& other) {
        return setup.is_ofdm ? other.serves_ofdm : other.serves_single_carrier;
    };
    if (!serves(entry)) {
        refuse(role, "=", entry.name, " needs waveform=",
               setup.is_ofdm ? "single: with OFDM" : "ofdm or dft-ofdm: with a single carrier",
               ", use one of ", boost::join(method_names(table, serves), ", "));
    }
    for (const adc_group& group : setup.link.mixed) {
        check_adc(role, entry, table, group.adc,
                  "give all antennas 1-bit ADCs, with no unquantized_antennas");
    }
    // Input whose ADC is not declared may still be signs.
    if (!setup.link.adc.is_linear()) {
        check_adc(role, entry, table, setup.link.adc);
    }
    return entry;
}

} // namespace

const estimator_entry& estimator_named(const std::string& name)
{
    return find_entry("estimator", name, estimator_entries());
}

const detector_entry& detector_named(const std::string& name)
{
    return find_entry("detector", name, detector_entries());
}

const estimator_entry& checked_estimator(const std::string& name, const receiver_setup& setup)
{
    return checked_entry("estimator", name, estimator_entries(), setup);
}

const detector_entry& checked_detector(const std::string& name, const receiver_setup& setup)
{
    const detector_entry& entry = checked_entry("detector", name, detector_entries(), setup);
    require(!entry.is(method::needs_antennas) || setup.antennas >= setup.users, entry.name,
            " needs at least as many antennas as users, but antennas=", setup.antennas,
            " and users=", setup.users, ": use more antennas, fewer users, or mrc");
    if (!entry.is(method::linear) && !entry.is(method::without_estimate)) {
        setup.modulation->require_points(std::string("the ") + entry.name + " detector",
                                         "use a linear one, such as bmmse");
    }
    // A quantizer's gain depends on its input power, which a filter without the SNR cannot undo.
    require(!entry.is(method::without_estimate) || !setup.has_pilot_boost ||
                !setup.modulation->is_qam() || setup.link.is_declared_linear,
            entry.name, " learns the ADCs' gain at the pilots' power, and ",
            setup.modulation->name(),
            " needs it at the data's: use pilot_boost_db=0, or another detector");
    const int limit = entry.max_candidate_bits;
    const int bits = setup.modulation->bits();
    if (limit > 0 && setup.users * bits > limit) {
        refuse(entry.name, " searches at most ", 1 << limit, " symbol vectors, which with ",
               setup.modulation->name(), " is ", limit / bits, " users, but users=", setup.users,
               ": use ep");
    }
    return entry;
}

receiver_setup setup_for(const method& entry, receiver_setup setup)
{
    const method_options given = std::exchange(setup.options, {});
    for (const detail::method_option& option : entry.options) {
        const auto found = given.find(option.name);
        if (found == given.end()) {
            if (option.default_value) {
                setup.options[option.name] = *option.default_value;
            }
            continue;
        }
        const double* number = std::get_if<double>(&found->second);
        // An option is a number if it has a default, and otherwise an array.
        require((number != nullptr) == option.default_value.has_value(), option.name, " must be ",
                option.default_value ? "a number" : "an array");
        if (number != nullptr) {
            checked_number(option.name, *number, option.min, option.max);
        }
        setup.options.insert(*found);
    }
    return setup;
}

} // namespace core

std::vector<std::string> estimators()
{
    return core::method_names(core::estimator_entries(), [](const auto&) { return true; });
}

std::vector<std::string> detectors()
{
    return core::method_names(core::detector_entries(), [](const auto&) { return true; });
}

std::vector<std::string> linear_detectors()
{
    return core::method_names(core::detector_entries(), [](const core::method& entry) {
        return entry.is(core::method::linear);
    });
}

std::vector<detail::method> detail::estimator_table()
{
    return { core::estimator_entries().begin(), core::estimator_entries().end() };
}

std::vector<detail::method> detail::detector_table()
{
    return { core::detector_entries().begin(), core::detector_entries().end() };
}

void detail::check_estimator_serves(const std::string& name, const adc_model& adc)
{
    core::check_adc("estimator", core::estimator_named(name), core::estimator_entries(), adc);
}

void detail::check_detector_serves(const std::string& name, const adc_model& adc)
{
    core::check_adc("detector", core::detector_named(name), core::detector_entries(), adc);
}

} // namespace gr::onebitmimo
