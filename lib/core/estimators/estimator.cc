// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/estimators/estimator.h"
#include "core/checks.h"

#include <array>

namespace gr::onebitmimo::core {
namespace {

struct estimator_entry {
    const char* name;
    std::unique_ptr<estimator> (*make)(const estimator_setup&);
    bool signs_only;
};

constexpr std::array estimator_table = {
    estimator_entry{ "ls", make_ls, false },
    estimator_entry{ "map", make_map, true },
    estimator_entry{ "blmmse", make_blmmse, false },
    estimator_entry{ "ep", make_ep_estimator, true },
};

} // namespace

std::vector<std::string> estimator_names() { return names_of(estimator_table); }

bool is_perfect(const std::string& name)
{
    auto names = estimator_names();
    names.emplace_back("perfect");
    return choose("estimator", name, names) + 1 == names.size();
}

std::unique_ptr<estimator> make_estimator(const std::string& name, const estimator_setup& setup)
{
    const auto& entry = find_entry("estimator", name, estimator_table);
    require(!entry.signs_only || setup.link.adc_bits <= 1, "the ", entry.name,
            " estimator works on signs, not on adc_bits=", setup.link.adc_bits,
            ": use ls or blmmse");
    return entry.make(setup);
}

csi estimator::estimate(const observations& y, shared_symbols x, const link_model& link)
{
    begin(std::move(x), link);
    add(y);
    return finish();
}

batch_estimator::batch_estimator(const char* name, const estimator_setup& setup) : d_setup(setup)
{
    require(setup.pilots > 0, "the ", name, " estimator needs pilots, but pilots=0: use 1 or more");
    require(setup.pilots > setup.users || !std::isnan(setup.link.noise_variance), "the ", name,
            " estimator cannot estimate the SNR from pilots=", setup.pilots,
            ": give snr_db, or use more pilots than users=", setup.users);
    require_memory(std::string("the ") + name + " estimator",
                   { setup.most_rows, setup.antennas + 8 * setup.users, 2 * sizeof(cfloat) });
}

void batch_estimator::begin(shared_symbols x, const link_model& link)
{
    d_x = std::move(x);
    d_link = link;
    d_y.clear();
}

csi batch_estimator::finish()
{
    const observations y = d_y.view();
    link_model link = d_link;
    link.adc_bits = adc_bits_of(y, link.adc_bits);
    const bool noise_is_given = !std::isnan(link.noise_variance);
    if (!noise_is_given) { // From what a least-squares fit leaves unexplained.
        const csi rough = make_ls(d_setup)->estimate(y, d_x, d_link);
        link.noise_variance = rough.noise_variance;
        // Samples other than signs show the channel's power too, and a radio's can be any.
        const double power =
            rough.reliability * to_double(rough.h).cwiseAbs2().mean() / (rough.gain * rough.gain);
        if (link.adc_bits != 1 && power > 0) {
            link.channel_power = power;
        }
    }
    link.noise_variance = std::fmax(link.noise_variance, 1e-12 * link.channel_power);
    return solve(y, d_x, link, noise_is_given);
}

} // namespace gr::onebitmimo::core
