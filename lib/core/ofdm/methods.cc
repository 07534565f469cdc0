// SPDX-License-Identifier: GPL-3.0-or-later
// Which of the tables' methods OFDM has.
#include "core/ofdm/methods.h"
#include "core/flat/estimator.h"
#include "core/numerics/checks.h"
#include "core/ofdm/factories.h"

#include <boost/algorithm/string/join.hpp>

namespace gr::onebitmimo::core {
namespace {

template <typename Maker>
struct wide_entry {
    const char* name;
    Maker* make;
};

template <typename Maker>
Maker& wide_maker(const char* role, const method& wanted,
                  const std::vector<wide_entry<Maker>>& table)
{
    const auto found = std::find_if(table.begin(), table.end(), [&](const auto& entry) {
        return std::string(entry.name) == wanted.name;
    });
    require(found != table.end(), role, "=", wanted.name,
            " needs waveform=single: with OFDM, use one of ", boost::join(names_of(table), ", "));
    return *found->make;
}

} // namespace

void known_tones::turn(ofdm_carrier by, ofdm_modem& modem)
{
    carrier = std::move(by);
    modem.follow(carrier);
    modem.turn(x, 0, false);
}

wide_detector::outcome wide_detector::run(const csi& channel, const observations& y,
                                          const detection& out, std::vector<symbol_model>* models)
{
    std::vector<symbol_model> own;
    models = models == nullptr && out.wants_statistics() ? &own : models;
    if (models != nullptr) {
        models->resize(y.rows / d_setup.grid.period() * d_setup.grid.tones * d_setup.users);
    }
    outcome result;
    d_modem.follow(d_carrier);
    result.regular = prepare(channel, models != nullptr) && !channel.singular;
    result.unsettled = !detect(y, out.symbols, models != nullptr ? models->data() : nullptr);
    if (out.wants_statistics()) {
        write_statistics(*models, out);
    }
    return result;
}

std::unique_ptr<wide_estimator> make_wide_estimator(const std::string& name,
                                                    const wide_setup& setup, int64_t pilots,
                                                    const link_model& link)
{
    const method& entry = checked_estimator(name, link.adc_bits);
    auto& make = wide_maker<wide_estimator_maker>("estimator", entry,
                                                  { { "ls", make_wide_ls },
                                                    { "blmmse", make_wide_blmmse },
                                                    { "ep", make_wide_ep_estimator } });
    const bool per_tone = entry.is(method::snr_only_scales);
    const int64_t least = per_tone ? setup.users : 1;
    require(pilots >= least, "pilots=", pilots, " is too few for the ", entry.name,
            " estimator: use at least ", least, per_tone ? ", or blmmse or ep" : "");
    require(per_tone || pilots > setup.users || !std::isnan(link.noise_variance),
            "the SNR cannot be estimated for the ", entry.name, " estimator from pilots=", pilots,
            ": give snr_db, or use more pilots than users=", setup.users);
    require_memory("the channel's estimate (subcarriers x antennas x users)",
                   { setup.grid.tones, setup.antennas, setup.users, 4 * sizeof(cfloat) });
    return make(setup);
}

std::unique_ptr<wide_detector> make_wide_detector(const std::string& name, const wide_setup& setup,
                                                  int adc_bits)
{
    const method& entry = detector_named(name);
    auto& make = wide_maker<wide_detector_maker>("detector", entry,
                                                 { { "zf", make_wide_zf },
                                                   { "mrc", make_wide_mrc },
                                                   { "bzf", make_wide_bzf },
                                                   { "bmmse", make_wide_bmmse },
                                                   { "ep", make_wide_ep_detector } });
    check_limits(entry, { setup.antennas, setup.users, setup.modulation, adc_bits });
    require_memory(
        "the detector's matrices (subcarriers x users x antennas)",
        { setup.grid.tones, setup.users, setup.antennas + 2 * setup.users, 3 * sizeof(cfloat) });
    return make(setup);
}

} // namespace gr::onebitmimo::core
