// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/statistics/chance_level_test.h"

#include <cmath>

namespace gr::onebitmimo::core {

std::optional<std::string> chance_watch::check(const std::vector<error_counts>& users)
{
    const error_tally before = d_before.empty() ? error_tally{} : d_before[0].symbols;
    // Several frames, so that one deep fade does not count.
    if (users[0].symbols.frames < before.frames + 8 ||
        users[0].symbols.trials < before.trials + 4000) {
        return {};
    }
    return judge(users);
}

std::optional<std::string> chance_watch::check_short_run(const std::vector<error_counts>& users)
{
    if (!d_before.empty() || users[0].symbols.trials < 200) {
        return {};
    }
    return judge(users);
}

std::string chance_watch::judge(const std::vector<error_counts>& users)
{
    constexpr size_t max_named = 8;
    d_before.resize(users.size());
    const double chance = 1.0 / d_points;
    std::string names;
    size_t count = 0;
    for (size_t k = 0; k < users.size(); ++k) {
        const error_tally& now = users[k].symbols;
        const auto trials = static_cast<double>(now.trials - d_before[k].symbols.trials);
        const auto errors = static_cast<double>(now.errors - d_before[k].symbols.errors);
        const double margin = 3.5 * std::sqrt(chance * (1 - chance) / trials);
        if (1 - errors / trials < chance + margin && count++ < max_named) {
            names += (names.empty() ? "" : ", ") + std::to_string(k);
        }
    }
    d_before = users;
    if (count == 0 || count == users.size()) {
        return count == 0 ? "" : "all users";
    }
    return (count == 1 ? "user " : "users ") + names + (count > max_named ? " and more" : "");
}

} // namespace gr::onebitmimo::core
