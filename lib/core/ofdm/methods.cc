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
struct ofdm_entry {
    const char* name;
    Maker* make;
};

template <typename Maker>
Maker& ofdm_maker(const char* role, const method& wanted,
                  const std::vector<ofdm_entry<Maker>>& table)
{
    const auto found = std::find_if(table.begin(), table.end(), [&](const auto& entry) {
        return std::string(entry.name) == wanted.name;
    });
    require(found != table.end(), role, "=", wanted.name,
            " needs waveform=single: with OFDM, use one of ", boost::join(names_of(table), ", "));
    return *found->make;
}

} // namespace

void known_subcarriers::rotate(ofdm_sync_state by, ofdm_modem& modem)
{
    carrier = std::move(by);
    modem.set_sync_state(carrier);
    modem.rotate(x, 0, false);
}

ofdm_detector::outcome ofdm_detector::run(const csi& channel, const observations& y,
                                          const detection& out, std::vector<symbol_model>* models)
{
    std::vector<symbol_model> own;
    models = models == nullptr && out.wants_statistics() ? &own : models;
    if (models != nullptr) {
        models->resize(y.rows / d_setup.grid.period() * d_setup.grid.subcarriers * d_setup.users);
    }
    outcome result;
    d_modem.set_sync_state(d_carrier);
    result.regular = prepare(channel, models != nullptr) && !channel.singular;
    result.unconverged = !detect(y, out.symbols, models != nullptr ? models->data() : nullptr);
    if (out.wants_statistics()) {
        write_statistics(*models, out);
    }
    return result;
}

std::unique_ptr<ofdm_estimator> make_ofdm_estimator(const std::string& name,
                                                    const ofdm_setup& setup, int64_t pilots,
                                                    const link_model& link)
{
    const method& entry = checked_estimator(name, link.adc);
    auto& make = ofdm_maker<ofdm_estimator_maker>("estimator", entry,
                                                  { { "ls", make_ofdm_ls },
                                                    { "blmmse", make_ofdm_blmmse },
                                                    { "ep", make_ofdm_ep_estimator } });
    const bool per_subcarrier = entry.is(method::snr_only_scales);
    const int64_t least = per_subcarrier ? setup.users : 1;
    require(pilots >= least, "pilots=", pilots, " is too few for the ", entry.name,
            " estimator: use at least ", least, per_subcarrier ? ", or blmmse or ep" : "");
    require(per_subcarrier || pilots > setup.users || !std::isnan(link.noise_variance),
            "the SNR cannot be estimated for the ", entry.name, " estimator from pilots=", pilots,
            ": give snr_db, or use more pilots than users=", setup.users);
    require_memory("the channel's estimate (subcarriers x antennas x users)",
                   { setup.grid.subcarriers, setup.antennas, setup.users, 4 * sizeof(cfloat) });
    return make(setup);
}

std::unique_ptr<ofdm_detector> make_ofdm_detector(const std::string& name, const ofdm_setup& setup,
                                                  const adc_model& adc)
{
    const method& entry = detector_named(name);
    auto& make = ofdm_maker<ofdm_detector_maker>("detector", entry,
                                                 { { "zf", make_ofdm_zf },
                                                   { "mrc", make_ofdm_mrc },
                                                   { "bzf", make_ofdm_bzf },
                                                   { "bmmse", make_ofdm_bmmse },
                                                   { "ep", make_ofdm_ep_detector } });
    check_limits(entry, { setup.antennas, setup.users, setup.modulation, adc });
    require_memory("the detector's matrices (subcarriers x users x antennas)",
                   { setup.grid.subcarriers, setup.users, setup.antennas + 2 * setup.users,
                     3 * sizeof(cfloat) });
    return make(setup);
}

} // namespace gr::onebitmimo::core
