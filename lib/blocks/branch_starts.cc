// SPDX-License-Identifier: GPL-3.0-or-later
// Measures the lag of each input (branch) of antenna_merge, in items.
//
// A branch's lag is the offset of its frame_start tag, minus the earliest with the same frame
// number.
#include "blocks/branch_starts.h"

#include <algorithm>

namespace gr::onebitmimo::impl {

bool branch_starts::is_late(size_t branch, uint64_t offset, const pmt::pmt_t& number)
{
    constexpr size_t max_recent =
        1 << 16; // Bounds the memory, and the lag in frames that is noticed.
    progress& state = d_branches[branch];
    const auto unseen =
        d_recent.begin() + static_cast<int64_t>(std::max(state.next, d_discarded) - d_discarded);
    const auto is_same = [&](const start& other) { return pmt::equal(other.number, number); };
    // Where numbers repeat, a branch that is in step is not taken for a late one.
    const bool is_in_step =
        !d_recent.empty() && d_recent.back().offset == offset && is_same(d_recent.back());
    const auto found =
        is_in_step ? d_recent.end() - 1 : std::find_if(unseen, d_recent.end(), is_same);
    state = { d_discarded + (found - d_recent.begin()) + 1,
              found == d_recent.end() ? 0 : offset - found->offset };
    if (found == d_recent.end()) {
        d_recent.push_back({ offset, number });
    }
    if (d_recent.size() > max_recent) {
        d_recent.pop_front();
        ++d_discarded;
    }
    return state.lag > 0;
}

std::string branch_starts::lag_warning() const
{
    constexpr int max_named = 8; // Keeps the warning short.
    std::string text;
    int late = 0;
    for (size_t m = 0; m < d_branches.size(); ++m) {
        if (const uint64_t lag = d_branches[m].lag; lag > 0 && late++ < max_named) {
            text += (text.empty() ? "" : ", ") + ("branch " + std::to_string(m)) + " is " +
                    std::to_string(lag) + (lag == 1 ? " item late" : " items late");
        }
    }
    return late == 0 ? ""
                     : text + (late > max_named ? ", and more are late" : "") +
                           ". Frames follow the earliest branch, so a late one adds only errors";
}

} // namespace gr::onebitmimo::impl
