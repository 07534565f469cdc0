// SPDX-License-Identifier: GPL-3.0-or-later
// Decides on each user's header by a maximum a posteriori (MAP) test. A user most likely goes on
// counting, or does what the users do with whom it has shared a header. Another header replaces
// that one only if its log-likelihood ratio (LLR) outweighs this prior.
//
// A user is "heard" if its chips correlate with its header.
#include "core/radio/frame_headers.h"

#include <algorithm>
#include <utility>

namespace gr::onebitmimo::core {
namespace {

/// The log of the prior odds against a change. A wrong header that passes its check is taken with a
/// probability below exp(-7). A decodable header that differs in one word has an LLR of 16 or more.
constexpr double min_change_llr = 7;

/// `current`, unless the chips favor `candidate` by more than the prior odds.
frame_header more_probable(const header_chips& chips, const frame_header& current,
                           const std::optional<frame_header>& candidate)
{
    return candidate && !(*candidate == current) &&
                   header_llr(chips, *candidate, current) > min_change_llr
               ? *candidate
               : current;
}

} // namespace

frame_headers::frame_headers(const frame_header& header, int64_t users)
    : d_count(header.number), d_users(users, { header, /*is_heard=*/false })
{
}

std::optional<frame_headers> frame_headers::decode(const fmatrix& chips)
{
    std::optional<frame_header> found = decode_header(chips.colwise().sum());
    for (int64_t k = 0; !found && k < chips.rows(); ++k) {
        found = decode_header(chips.row(k));
    }
    if (!found) {
        return std::nullopt;
    }
    frame_headers headers(*found, chips.rows());
    if (!headers.update(chips)) { // Only their sum was decoded, so none can be told from absent.
        headers.d_users.assign(chips.rows(), { *found, /*is_heard=*/true });
    }
    return headers;
}

frame_headers frame_headers::advanced(uint64_t frames) const
{
    frame_headers headers = *this;
    headers.d_count = (d_count + frames) % frame_header::numbers;
    for (int64_t k = 0; k < users(); ++k) {
        headers.d_users[k] = { { (of(k).number + frames) % frame_header::numbers, of(k).test_data },
                               /*is_heard=*/is_sending(k),
                               /*is_expected=*/is_sending(k) };
    }
    return headers;
}

frame_headers frame_headers::next(const fmatrix& chips) const
{
    frame_headers headers = advanced(1);
    headers.update(chips);
    bool all_start = !headers.is_closing();
    for (int64_t k = 0; k < users(); ++k) {
        all_start = all_start && headers.is_starting(k) == headers.is_sending(k);
    }
    headers.d_count = all_start ? 0 : headers.d_count;
    return headers;
}

bool frame_headers::update(const fmatrix& chips)
{
    // In standard deviations of noise, with hysteresis. An absent user joins with the probability
    // 3e-6 per frame. A user stays heard down to an SINR of -13 dB, where its data is useless.
    constexpr double join_sigmas = 4.5;
    constexpr double stay_sigmas = 3;

    const std::vector<frame_header> joint = decode_jointly(chips);
    bool has_strong_user = false;
    for (int64_t k = 0; k < users(); ++k) {
        const auto own = decode_header(chips.row(k));
        has_strong_user = has_strong_user || own;
        frame_header& header = d_users[k].header;
        const frame_header expected = std::exchange(header, joint[k]);
        // A user may have closed or started, which shows even in chips that are too weak to decode.
        const frame_header closing{ expected.number, expected.test_data, /*closing=*/true };
        const frame_header starting{ /*number=*/0, expected.test_data };
        for (const frame_header& candidate : { expected, closing, starting }) {
            header = more_probable(chips.row(k), header, candidate);
        }
        header = more_probable(chips.row(k), header, own);
    }
    // If no user is strong enough to be decoded alone, a low correlation does not show absence.
    for (int64_t k = 0; k < users(); ++k) {
        const double correlation = header_correlation(chips.row(k), of(k));
        d_users[k].is_heard =
            is_heard(k) ? !has_strong_user || correlation > stay_sigmas : correlation > join_sigmas;
    }
    return has_strong_user;
}

std::vector<frame_header> frame_headers::decode_jointly(const fmatrix& chips) const
{
    std::vector<frame_header> headers(users());
    std::vector<bool> is_done(users());
    for (int64_t first = 0; first < users(); ++first) {
        if (is_done[first]) {
            continue;
        }
        std::vector<int64_t> group;
        for (int64_t k = first; k < users(); ++k) {
            if (of(k) == of(first)) {
                group.push_back(k);
            }
        }
        const header_chips sum = chips(group, Eigen::indexing::all).colwise().sum();
        const frame_header header = more_probable(sum, of(first), decode_header(sum));
        for (const int64_t k : group) {
            headers[k] = header;
            is_done[k] = true;
        }
    }
    return headers;
}

bool frame_headers::revise(const fmatrix& chips)
{
    bool has_changed = false;
    for (int64_t k = 0; k < users(); ++k) {
        const frame_header header = more_probable(chips.row(k), of(k), decode_header(chips.row(k)));
        if (!(header == of(k))) {
            d_users[k].header = header;
            d_users[k].is_heard = true;
            has_changed = true;
        }
    }
    return has_changed;
}

void frame_headers::add_heard(const user_mask& certain, const user_mask& likely)
{
    for (int64_t k = 0; k < users(); ++k) {
        d_users[k].is_heard = is_heard(k) || certain(k) || (likely(k) && d_users[k].is_expected);
    }
}

std::optional<frame_headers> frame_headers::after_gap(const frame_headers& decoded,
                                                      const fmatrix& chips) const
{
    // Each user's number proposes how many frames have passed. A weak user's may be wrong.
    std::optional<frame_headers> best;
    double best_correlation = 0;
    for (int64_t k = 0; k < users(); ++k) {
        if (!is_sending(k) || !decoded.is_heard(k) || decoded.of(k).number < of(k).number) {
            continue;
        }
        frame_headers expected = advanced(decoded.of(k).number - of(k).number);
        const double correlation = expected.correlation(chips);
        if (correlation > best_correlation) {
            best = std::move(expected);
            best_correlation = correlation;
        }
    }
    if (best) {
        best->update(chips);
    }
    return best;
}

bool frame_headers::follows(const frame_headers& previous) const
{
    for (int64_t k = 0; k < users(); ++k) {
        const bool counts_on = previous.is_sending(k) && is_heard(k) &&
                               of(k).number == (previous.of(k).number + 1) % frame_header::numbers;
        if (counts_on || is_starting(k)) {
            return true;
        }
    }
    return false;
}

double frame_headers::correlation(const fmatrix& chips) const
{
    double sum = 0;
    for (int64_t k = 0; k < users(); ++k) {
        sum += is_heard(k) ? header_correlation(chips.row(k), of(k)) : 0;
    }
    return sum / std::sqrt(std::max(1.0, heard().cast<double>().sum()));
}

bool frame_headers::is_closing() const
{
    return std::all_of(d_users.begin(), d_users.end(), [](const user_state& user) {
        return !user.is_heard || user.header.closing;
    });
}

bool frame_headers::is_any_closing() const
{
    return std::any_of(d_users.begin(), d_users.end(),
                       [](const user_state& user) { return user.is_heard && user.header.closing; });
}

bool frame_headers::has_test_data() const
{
    return std::all_of(d_users.begin(), d_users.end(), [](const user_state& user) {
        return !user.is_heard || user.header.closing || user.header.test_data;
    });
}

frame_numbers frame_headers::numbers() const
{
    frame_numbers numbers{ d_count, std::vector<int32_t>(users()) };
    bool all_agree = true;
    for (int64_t k = 0; k < users(); ++k) {
        numbers.users[k] =
            is_sending(k) ? static_cast<int32_t>(of(k).number) : frame_numbers::not_sending;
        all_agree = all_agree && is_sending(k) && of(k).number == d_count;
    }
    numbers.users.resize(all_agree ? 0 : users());
    return numbers;
}

} // namespace gr::onebitmimo::core
