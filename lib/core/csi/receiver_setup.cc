// SPDX-License-Identifier: GPL-3.0-or-later
// Builds a receiver_setup from a receiver's options, and from a frame format if there is one.
#include "core/csi/receiver_setup.h"
#include "core/numerics/checks.h"

namespace gr::onebitmimo::core {

receiver_setup receiver_setup::from(const receiver_options& options, int64_t users,
                                    const std::optional<ofdm_grid>& grid)
{
    receiver_setup setup{ options.antennas, users,
                          options.packed,   link_model::from(options, users),
                          grid.has_value(), grid.value_or(single_carrier) };
    setup.options = options.of_methods;
    return setup;
}

receiver_setup receiver_setup::from(const receiver_options& options, const frame_contents& format)
{
    receiver_setup setup = from(options, format.users, format.grid);
    // The format counts vectors on all subcarriers, and the setup counts OFDM symbols.
    setup.pilots = format.pilots / format.subcarriers();
    setup.data = format.data / format.subcarriers();
    setup.modulation = &format.modulation;
    setup.link.symbol_energy = format.mean_symbol_energy();
    setup.pilot_energy = format.pilot_energy();
    setup.has_pilot_boost = format.pilot_boost_db != 0;
    setup.dependence = format.dependence();
    return setup;
}

std::optional<complex_matrix> receiver_setup::matrix_option(const std::string& option) const
{
    const auto found = options.find(option);
    if (found == options.end()) {
        return std::nullopt;
    }
    return std::get<complex_matrix>(found->second);
}

void receiver_setup::require_independent_pilots() const
{
    require(!dependence.overall, "pilot_symbols has rank below its ", users,
            " users, so least squares (ls) cannot tell them apart: use linearly independent "
            "columns, or the estimator blmmse or ep");
}

void receiver_setup::require_pilots_for(const std::string& who) const
{
    require(pilots > 0, who, " needs pilots, but pilots=0: use 1 or more");
    require(!dependence.overall || !std::isnan(link.noise_variance),
            "the SNR cannot be estimated for ", who, ", since pilot_symbols has rank below its ",
            users, " users: give the SNR, or use linearly independent columns");
    require(pilots > users || !std::isnan(link.noise_variance), "the SNR cannot be estimated for ",
            who, " from pilots=", pilots, ": give snr_db, or use more pilots than users=", users);
}

} // namespace gr::onebitmimo::core
