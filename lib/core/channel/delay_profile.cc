// SPDX-License-Identifier: GPL-3.0-or-later
// Builds equal, exponential and 3GPP TDL power delay profiles from a link's options.
//
// Delays, timing offsets and the RMS delay spread (`spread`) are in samples.
#include "core/channel/delay_profile.h"
#include "core/numerics/checks.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::onebitmimo::core {
namespace {

/// For each path, its delay divided by the RMS delay spread, and its power in dB.
using path_table = std::vector<std::array<double, 2>>;

/// TDL-A, TDL-B and TDL-C of 3GPP TR 38.901, tables 7.7.2-1 to 7.7.2-3.
const path_table& tapped_delay_line(size_t index)
{
    static const std::array<path_table, 3> tables = { {
        { { 0, -13.4 },      { 0.3819, 0 },     { 0.4025, -2.2 },  { 0.461, -6 },
          { 0.5375, -8.2 },  { 0.575, -10.5 },  { 0.5868, -4 },    { 0.6708, -9.9 },
          { 0.7618, -7.5 },  { 1.5375, -15.9 }, { 1.8978, -6.6 },  { 2.1718, -12.4 },
          { 2.2242, -16.7 }, { 2.4942, -15.2 }, { 2.5119, -10.8 }, { 3.0582, -11.3 },
          { 4.081, -12.7 },  { 4.4579, -16.2 }, { 4.5695, -18.3 }, { 4.7966, -18.9 },
          { 5.0066, -16.6 }, { 5.3043, -19.9 }, { 9.6586, -29.7 } },
        { { 0, 0 },          { 0.1072, -2.2 },  { 0.2095, -3.2 }, { 0.2155, -4 },
          { 0.287, -9.8 },   { 0.2986, -1.2 },  { 0.3681, -7.6 }, { 0.3697, -3 },
          { 0.3752, -3.4 },  { 0.5055, -5.2 },  { 0.5283, -9 },   { 0.57, -8.9 },
          { 1.1021, -4.8 },  { 1.2756, -5.7 },  { 1.5474, -7.5 }, { 1.7842, -1.9 },
          { 2.0169, -7.6 },  { 2.8294, -12.2 }, { 3.0219, -9.8 }, { 3.6187, -11.4 },
          { 4.1067, -14.9 }, { 4.279, -9.2 },   { 4.7834, -11.3 } },
        { { 0, -4.4 },       { 0.2099, -1.2 },  { 0.2176, -2.5 },  { 0.2219, -3.5 },
          { 0.2329, -5.2 },  { 0.6366, 0 },     { 0.6448, -2.2 },  { 0.656, -3.9 },
          { 0.6584, -7.4 },  { 0.7935, -7.1 },  { 0.8213, -10.7 }, { 0.9336, -11.1 },
          { 1.2285, -5.1 },  { 1.3083, -6.8 },  { 2.1704, -8.7 },  { 2.7105, -13.2 },
          { 4.2589, -13.9 }, { 4.6003, -13.9 }, { 5.4902, -15.8 }, { 5.6077, -17.1 },
          { 6.3065, -16 },   { 6.6374, -15.7 }, { 7.0427, -21.6 }, { 8.6523, -22.8 } },
    } };
    return tables.at(index);
}

/// The power ratio r of adjacent taps for which an infinite exponential profile has this RMS delay
/// spread: the root of sqrt(r) / (1 - r) = spread.
double decay_for(double spread)
{
    const double root = 2 * spread / (1 + std::sqrt(1 + 4 * spread * spread));
    return root * root;
}

} // namespace

std::vector<std::string> delay_profile::names()
{
    return { "equal", "exponential", "tdl-a", "tdl-b", "tdl-c" };
}

delay_profile delay_profile::from(const echo_options& options, int64_t users)
{
    // An index into names(): 0 is equal, 1 exponential, and 2 to 4 are the TDL profiles.
    const size_t kind = choose("delay_profile", options.delay_profile, names());
    const double spread = checked_number("delay_spread", options.delay_spread, 0, 4096);
    delay_profile profile;
    if (kind >= 2) {
        require(!options.taps, "delay_profile=", options.delay_profile,
                " defines its paths: leave taps out, and give delay_spread");
        for (const auto& [delay, power_db] : tapped_delay_line(kind - 2)) {
            profile.delays.push_back(delay * spread);
            profile.powers.push_back(std::pow(10.0, power_db / 10));
        }
    } else {
        const double decay = kind == 0 ? 1 : decay_for(spread);
        // By default the profile ends where its power is down by 30 dB. More taps would cost time.
        constexpr int decades = 3;
        const int64_t default_taps =
            kind == 0 ? 1 : 1 + static_cast<int64_t>(-decades / std::log10(decay));
        const int64_t taps =
            checked_count("taps", options.taps.value_or(default_taps), 1, max_delay);
        for (int64_t tap = 0; tap < taps; ++tap) {
            profile.delays.push_back(static_cast<double>(tap));
            profile.powers.push_back(std::pow(decay, tap));
        }
    }
    const double total = std::accumulate(profile.powers.begin(), profile.powers.end(), 0.0);
    for (double& power : profile.powers) {
        power /= total;
    }

    const std::vector<double>& user_offsets = options.timing_offsets;
    require(user_offsets.empty() || static_cast<int64_t>(user_offsets.size()) == users,
            "timing_offsets has ", user_offsets.size(), " values: give one for each of the ", users,
            " users");
    for (const double offset : user_offsets) {
        require(!(offset < 0), "timing_offsets has ", offset,
                ", but counts the samples by which a user is late: add the same to all");
        checked_number("timing_offsets", offset, 0, max_delay);
    }
    profile.offsets = user_offsets.empty() ? std::vector<double>(users) : user_offsets;
    return profile;
}

double delay_profile::longest() const
{
    return *std::max_element(delays.begin(), delays.end()) +
           *std::max_element(offsets.begin(), offsets.end());
}

bool delay_profile::has_fractional_delays() const
{
    const auto is_fraction = [](double delay) { return delay != std::floor(delay); };
    return std::any_of(delays.begin(), delays.end(), is_fraction) ||
           std::any_of(offsets.begin(), offsets.end(), is_fraction);
}

double delay_profile::power_fraction_after(double delay) const
{
    const double latest = *std::max_element(offsets.begin(), offsets.end());
    double power_fraction = 0;
    for (size_t path = 0; path < delays.size(); ++path) {
        power_fraction += delays[path] + latest > delay ? powers[path] : 0;
    }
    return power_fraction;
}

} // namespace gr::onebitmimo::core
