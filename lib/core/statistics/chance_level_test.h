// SPDX-License-Identifier: GPL-3.0-or-later
// Detects users whose decisions are no better than guesses, which points to a wiring error.
//
// Over an interval of n symbols, a user is at chance level unless a one-sided binomial test shows
// that its rate of correct decisions exceeds p = 1 / (constellation points):
//
//     correct / n >= p + 3.5 sqrt(p (1 - p) / n)
#pragma once

#include "core/statistics/error_counter.h"

#include <optional>
#include <string>

namespace gr::onebitmimo::core {

class chance_level_test
{
public:
    explicit chance_level_test(int points) : d_points(points) {}

    /// Takes the users' running tallies after each frame. At the end of an interval, returns who is
    /// at chance level in it, like "user 3", or "" for nobody. Otherwise returns no value.
    std::optional<std::string> check(const std::vector<error_counts>& users);

    /// The same for a run that ends within its first interval.
    std::optional<std::string> check_short_run(const std::vector<error_counts>& users);

    void clear() { d_previous.clear(); }

private:
    std::string test_interval(const std::vector<error_counts>& users);

    int d_points;
    std::vector<error_counts> d_previous; ///< The tallies at the end of the last interval.
};

} // namespace gr::onebitmimo::core
