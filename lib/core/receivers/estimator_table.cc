// SPDX-License-Identifier: GPL-3.0-or-later
// The estimators. To add one, write its file, and declare and enter its make function here.
#include "core/flat/estimator.h"
#include "core/numerics/checks.h"

#include <array>

namespace gr::onebitmimo::core {

using estimator_maker = std::unique_ptr<estimator>(const receiver_setup&);
// NOLINTBEGIN(readability-redundant-declaration): a unity build may have seen their files.
estimator_maker make_ls;
estimator_maker make_map;
estimator_maker make_blmmse;
estimator_maker make_ep_estimator;
// NOLINTEND(readability-redundant-declaration)

namespace {

struct estimator_entry : method {
    estimator_maker* make;
};

constexpr unsigned on_the_likelihood = method::signs_only | method::costly | method::iterative;

constexpr std::array estimator_entries = {
    estimator_entry{ { "ls", method::snr_only_scales,
                       "least squares, as in the paper, which needs as many pilots as users" },
                     make_ls },
    estimator_entry{ { "perfect", method::without_estimate | method::snr_only_scales,
                       "the true channel, from the tag of a simulated one" },
                     nullptr },
    estimator_entry{
        { "map", on_the_likelihood, "the likeliest channel given the signs, as in the paper" },
        make_map },
    estimator_entry{
        { "blmmse", method::cubic, "the linear estimate with the least error behind the ADC" },
        make_blmmse },
    estimator_entry{ { "ep", on_the_likelihood,
                       "the mean of the channel given the signs, by expectation propagation" },
                     make_ep_estimator },
};

} // namespace

std::vector<std::string> estimator_names()
{
    std::vector<std::string> names;
    for (const auto& entry : estimator_entries) {
        if (entry.make != nullptr) {
            names.emplace_back(entry.name);
        }
    }
    return names;
}

bool is_perfect(const std::string& name)
{
    return find_entry("estimator", name, estimator_entries).is(method::without_estimate);
}

const method& checked_estimator(const std::string& name, const adc_model& adc)
{
    const method& entry = find_entry("estimator", name, estimator_entries);
    require(!entry.is(method::signs_only) || !adc.has_full_scale(), "the ", entry.name,
            " estimator works on signs, not on adc_bits=", adc.bits(), ": use ls or blmmse");
    return entry;
}

std::unique_ptr<estimator> make_estimator(const std::string& name, const receiver_setup& setup)
{
    choose("estimator", name, estimator_names());
    checked_estimator(name, setup.link.adc);
    return find_entry("estimator", name, estimator_entries).make(setup);
}

} // namespace gr::onebitmimo::core

std::vector<gr::onebitmimo::detail::method> gr::onebitmimo::detail::estimator_table()
{
    return { core::estimator_entries.begin(), core::estimator_entries.end() };
}
