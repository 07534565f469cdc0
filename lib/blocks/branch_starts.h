// SPDX-License-Identifier: GPL-3.0-or-later
// Measures by how many items each input (branch) of antenna_merge lags the earliest one.
#pragma once

#include <pmt/pmt.h>

#include <deque>
#include <string>
#include <vector>

namespace gr::onebitmimo::impl {

/// Compares the frame_start tags of branches that carry the same frames, but may lag each other.
class branch_starts
{
public:
    explicit branch_starts(size_t branches) : d_branches(branches) {}

    /// Takes the tags in the order of their offsets. Returns whether another branch has started
    /// that frame on an earlier item.
    bool is_late(size_t branch, uint64_t offset, const pmt::pmt_t& number);

    /// Names the branches that were late with their last frame, or is empty.
    std::string lag_warning() const;

private:
    struct start {
        uint64_t offset;
        pmt::pmt_t number;
    };
    struct progress {
        uint64_t next = 0; ///< The index of the first frame that the branch has not started.
        uint64_t lag = 0;
    };

    std::vector<progress> d_branches;
    std::deque<start> d_recent; ///< Where the earliest branch started each frame.
    uint64_t d_discarded = 0;   ///< The index of the first of those frames.
};

} // namespace gr::onebitmimo::impl
