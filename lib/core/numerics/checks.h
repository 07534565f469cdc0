// SPDX-License-Identifier: GPL-3.0-or-later
// Limits on sizes, and the checks that turn bad input into a std::invalid_argument whose message
// gives the value, the rule and the fix.
#pragma once

#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::onebitmimo::core {

// Far above any practical link. They catch typing errors, and keep products of sizes in 64 bits.
constexpr int64_t max_antennas = 16384;
constexpr int64_t max_users = 512;
constexpr int64_t max_pilots = 10'000'000;
constexpr int64_t max_data = 100'000'000;
/// The most that any one working array may need. Above it a link is refused, since the system could
/// otherwise end the process without a message.
constexpr double max_bytes = 4.0 * (1U << 30U);

/// Throws std::invalid_argument, with the parts joined as its message.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

template <typename... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition) {
        refuse(parts...);
    }
}

/// These return the value if it is within [low, high].
int64_t checked_count(const char* name, int64_t value, int64_t low, int64_t high);
double checked_number(const char* name, double value, double low, double high);

/// Returns the value if it is from 1 to max_antennas.
int64_t checked_antennas(int64_t antennas);
/// Returns the value if it is not negative.
uint64_t checked_nonnegative(const char* name, int64_t value);

/// 10^(-snr_db / 10). +inf dB means no noise.
double noise_variance(double snr_db);

/// Refuses if the product of `factors`, in bytes, is above max_bytes.
void require_memory(const std::string& what, std::initializer_list<int64_t> factors);

/// The index of `name` in `names`, in any letter case. `what` names the option in a refusal.
size_t choose(const char* what, const std::string& name, const std::vector<std::string>& names);

/// The member `name` of each entry.
template <typename Table>
std::vector<std::string> names_of(const Table& table)
{
    std::vector<std::string> names;
    names.reserve(table.size());
    for (const auto& entry : table) {
        names.emplace_back(entry.name);
    }
    return names;
}

/// The entry with this name, as choose() finds it.
template <typename Table>
const typename Table::value_type& find_entry(const char* what, const std::string& name,
                                             const Table& table)
{
    return table[choose(what, name, names_of(table))];
}

} // namespace gr::onebitmimo::core
