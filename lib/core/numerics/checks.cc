// SPDX-License-Identifier: GPL-3.0-or-later
// The range checks and name look-ups of checks.h.
#include "core/numerics/checks.h"

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/predicate.hpp>

#include <cmath>
#include <limits>

namespace gr::onebitmimo::core {

int64_t checked_count(const char* name, int64_t value, int64_t low, int64_t high)
{
    require(value >= low && value <= high, name, "=", value,
            " is out of range: use a whole number from ", low, " to ", high);
    return value;
}

double checked_number(const char* name, double value, double low, double high)
{
    require(value >= low && value <= high, name, "=", value, " is out of range: use a number from ",
            low, " to ", high);
    return value;
}

int64_t checked_antennas(int64_t antennas)
{
    return checked_count("antennas", antennas, 1, max_antennas);
}

uint64_t checked_nonnegative(const char* name, int64_t value)
{
    require(value >= 0, name, "=", value, " is negative: use a whole number from 0 up");
    return static_cast<uint64_t>(value);
}

double noise_variance(double snr_db)
{
    if (snr_db == std::numeric_limits<double>::infinity()) {
        return 0;
    }
    // The variance, from 1e-30 to 1e20, then stays a normal float with a wide margin.
    constexpr double min_snr_db = -200;
    constexpr double max_snr_db = 300;
    return std::pow(10.0, -checked_number("snr_db", snr_db, min_snr_db, max_snr_db) / 10);
}

void require_memory(const std::string& what, std::initializer_list<int64_t> factors)
{
    double bytes = 1;
    for (const int64_t factor : factors) {
        bytes *= static_cast<double>(factor);
    }
    constexpr double gib = 1U << 30U;
    require(bytes <= max_bytes, what, " would need ", std::ceil(10 * bytes / gib) / 10,
            " GiB of memory, and the limit is ", max_bytes / gib, " GiB: use smaller sizes");
}

size_t choose(const char* what, const std::string& name, const std::vector<std::string>& names)
{
    for (size_t i = 0; i < names.size(); ++i) {
        if (boost::iequals(name, names[i])) {
            return i;
        }
    }
    refuse(what, "='", name, "' is unknown: use one of ", boost::join(names, ", "));
}

} // namespace gr::onebitmimo::core
