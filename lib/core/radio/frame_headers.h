// SPDX-License-Identifier: GPL-3.0-or-later
// The headers of all users in one frame. Each user counts its own frames, so it can join, close or
// restart at any frame boundary. Users that send the same header are decoded jointly, which finds
// it at an SNR at which no single user's could be read.
#pragma once

#include "core/frames/frame_numbers.h"
#include "core/radio/header_code.h"

namespace gr::onebitmimo::core {

using user_mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

/// In all functions, `chips` has a row of soft header chips for each user: see header_code.h.
class frame_headers
{
public:
    frame_headers() = default;

    /// The headers of a frame about which nothing is known. Nothing if none is decoded.
    static std::optional<frame_headers> decode(const fmatrix& chips);

    /// The headers of the frame after this one.
    frame_headers next(const fmatrix& chips) const;

    /// Takes over each header that these chips clearly show. Returns whether any has changed.
    bool revise(const fmatrix& chips);

    /// Adds the users that the whole frame shows, although their headers did not. It takes less for
    /// one who sent the frame before, since leaving out its fades would flatter its error rate.
    void add_heard(const user_mask& certain, const user_mask& likely);

    /// The headers of a later frame, after samples may have been lost. `decoded` is decode(chips).
    /// Nothing if no user of this frame has gone on counting.
    std::optional<frame_headers> after_gap(const frame_headers& decoded,
                                           const fmatrix& chips) const;

    /// Whether a user who sent `previous` has the next number here, or a user starts at 0. Other
    /// numbers show that whole frames were lost.
    bool follows(const frame_headers& previous) const;

    /// The correlation with the chips of the users who are heard. For noise, it is standard normal.
    double correlation(const fmatrix& chips) const;

    /// The receiver's number for the frame. It is the users' own if they started together.
    uint64_t count() const { return d_count; }
    int64_t users() const { return static_cast<int64_t>(d_users.size()); }
    const frame_header& of(int64_t user) const { return d_users[user].header; }
    bool is_heard(int64_t user) const { return d_users[user].is_heard; }
    user_mask heard() const
    {
        return user_mask::NullaryExpr(users(), [this](int64_t k) { return is_heard(k); });
    }
    /// Whether the user's pilots and data follow its header.
    bool is_sending(int64_t user) const { return is_heard(user) && !of(user).closing; }
    user_mask sending() const
    {
        return user_mask::NullaryExpr(users(), [this](int64_t k) { return is_sending(k); });
    }
    /// Whether all users have ended their transmissions.
    bool is_closing() const;
    bool is_any_closing() const;
    /// Whether all users who send carry the test data.
    bool has_test_data() const;
    frame_numbers numbers() const;

private:
    struct user_state {
        frame_header header; ///< For a user who is not heard, it is what its count would give.
        bool is_heard;
        bool is_expected = false; ///< Whether it sent the frame before.
    };

    frame_headers(const frame_header& header, int64_t users);

    /// What the users who send this frame will send so many frames later.
    frame_headers advanced(uint64_t frames) const;
    bool is_starting(int64_t user) const { return is_sending(user) && of(user).number == 0; }

    /// Replaces the expected headers by the most probable ones, and decides who is heard. Returns
    /// whether any user's header could be decoded alone.
    bool update(const fmatrix& chips);
    /// For each user, the most probable header of the group of those who are expected to send the
    /// same one.
    std::vector<frame_header> decode_jointly(const fmatrix& chips) const;

    uint64_t d_count = 0;
    std::vector<user_state> d_users;
};

} // namespace gr::onebitmimo::core
