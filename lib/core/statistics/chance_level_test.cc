// SPDX-License-Identifier: GPL-3.0-or-later
// A one-sided binomial test, in the normal approximation, of each user's decisions against
// guessing.
//
// `users` are running tallies, and an interval is the frames since the last test (d_previous). A
// guess among d_points constellation points is right with the probability `chance`. The result
// names the users that are not significantly better, is "" if there are none, and is absent if no
// test was made.
#include "core/statistics/chance_level_test.h"

#include <algorithm>
#include <cmath>

namespace gr::onebitmimo::core {
namespace {

/// With fewer symbols, even a working link could not be distinguished from guessing.
constexpr uint64_t min_tested_symbols = 200;

/// The user with the most symbols. Others have fewer if they did not send in all frames.
size_t most_counted(const std::vector<error_counts>& users)
{
    const auto has_fewer = [](const error_counts& a, const error_counts& b) {
        return a.symbols.trials < b.symbols.trials;
    };
    return std::max_element(users.begin(), users.end(), has_fewer) - users.begin();
}

} // namespace

std::optional<std::string> chance_level_test::check(const std::vector<error_counts>& users)
{
    const size_t k = most_counted(users);
    const error_tally previous = d_previous.empty() ? error_tally{} : d_previous[k].symbols;
    // An interval has several frames, so that one deep fade does not count. Longer intervals tell
    // a weaker link from guessing, but warn later.
    constexpr uint64_t min_frames = 8;
    constexpr uint64_t min_symbols = 4000;
    if (users[k].symbols.frames < previous.frames + min_frames ||
        users[k].symbols.trials < previous.trials + min_symbols) {
        return {};
    }
    return test_interval(users);
}

std::optional<std::string> chance_level_test::check_short_run(
    const std::vector<error_counts>& users)
{
    if (!d_previous.empty() || users[most_counted(users)].symbols.trials < min_tested_symbols) {
        return {};
    }
    return test_interval(users);
}

std::string chance_level_test::test_interval(const std::vector<error_counts>& users)
{
    // In standard deviations. Guesses pass it with the probability Q(3.5) = 2e-4. A higher
    // threshold would flag more links that are merely weak.
    constexpr double threshold = 3.5;
    constexpr size_t max_named = 8;
    d_previous.resize(users.size());
    const double chance = 1.0 / d_points;
    std::string names;
    size_t count = 0;
    for (size_t k = 0; k < users.size(); ++k) {
        const error_tally& current = users[k].symbols;
        const auto trials = static_cast<double>(current.trials - d_previous[k].symbols.trials);
        const auto errors = static_cast<double>(current.errors - d_previous[k].symbols.errors);
        const double margin = threshold * std::sqrt(chance * (1 - chance) / trials);
        if (trials >= min_tested_symbols && 1 - errors / trials < chance + margin &&
            count++ < max_named) {
            names += (names.empty() ? "" : ", ") + std::to_string(k);
        }
    }
    d_previous = users;
    if (count == 0 || count == users.size()) {
        return count == 0 ? "" : "all users";
    }
    return (count == 1 ? "user " : "users ") + names + (count > max_named ? " and more" : "");
}

} // namespace gr::onebitmimo::core
