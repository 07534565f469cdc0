// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/statistics/error_counter.h"

#include <optional>
#include <string>

namespace gr::onebitmimo::core {

/// Finds the users whose decisions are no better than guesses, stretch by stretch.
class chance_level_test
{
public:
    explicit chance_level_test(int points) : d_points(points) {}

    /// Takes the users' tallies after each frame. At the end of a stretch it returns who is at
    /// chance level in it, like "user 3", or "" for nobody.
    std::optional<std::string> check(const std::vector<error_counts>& users);

    /// The same for a run that ends within its first stretch.
    std::optional<std::string> check_short_run(const std::vector<error_counts>& users);

    void clear() { d_previous.clear(); }

private:
    std::string test_interval(const std::vector<error_counts>& users);

    int d_points;
    std::vector<error_counts> d_previous;
};

} // namespace gr::onebitmimo::core
