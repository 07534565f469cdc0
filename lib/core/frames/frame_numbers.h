// SPDX-License-Identifier: GPL-3.0-or-later
// The number of a frame, for each user. Users on separate radios count their own frames.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::onebitmimo::core {

struct frame_numbers {
    static constexpr int32_t not_sending = -1;

    uint64_t common = 0; ///< The number in the tag frame_start.
    /// Each user's own number, or not_sending. Empty if all users send the frame as `common`.
    std::vector<int32_t> users;

    bool is_sending(int64_t user) const { return users.empty() || users[user] != not_sending; }
    /// How many of `all` users are sending.
    int64_t senders(int64_t all) const
    {
        return all - std::count(users.begin(), users.end(), not_sending);
    }
    /// The number that this user's pilots and test data follow from.
    uint64_t of(int64_t user) const
    {
        return users.empty() || users[user] == not_sending ? common : users[user];
    }

    /// A matrix with a column for each user, which is that column of make(the user's number).
    template <typename Make>
    auto by_user(Make make) const
    {
        auto values = make(common);
        std::vector<bool> is_set(users.size());
        for (size_t first = 0; first < users.size(); ++first) {
            if (is_set[first] || of(first) == common) {
                continue;
            }
            const auto own = make(of(first));
            for (size_t k = first; k < users.size(); ++k) {
                if (users[k] == users[first]) {
                    values.col(k) = own.col(k);
                    is_set[k] = true;
                }
            }
        }
        return values;
    }
};

} // namespace gr::onebitmimo::core
