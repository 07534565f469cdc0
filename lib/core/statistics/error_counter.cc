// SPDX-License-Identifier: GPL-3.0-or-later
// Counts each user's symbol and bit errors in the current frame. close_frame() adds them to the
// tallies, which are the sums over frames. A row has one label (constellation index) for each user.
#include "core/statistics/error_counter.h"
#include "kernels/labels.h"

#include <algorithm>

namespace gr::onebitmimo::core {

error_counts& error_counts::operator+=(const error_counts& other)
{
    symbols += other.symbols;
    bits += other.bits;
    return *this;
}

error_counter::error_counter(int64_t users, int bits_per_symbol)
    : d_bits_per_symbol(bits_per_symbol),
      d_frame_symbol_errors(users),
      d_frame_bit_errors(users),
      d_user_tallies(users)
{
}

void error_counter::compare(const uint8_t* decided, const uint8_t* sent, int64_t rows)
{
    kernels::count_errors(decided, sent, rows, d_user_tallies.size(), d_frame_symbol_errors.data(),
                          d_frame_bit_errors.data());
    d_frame_rows += rows;
}

error_counts error_counter::tally(uint64_t symbols, frame_errors errors) const
{
    return { error_tally::of_frame(symbols, errors.symbols),
             error_tally::of_frame(symbols * d_bits_per_symbol, errors.bits) };
}

error_counts error_counter::close_frame(const frame_numbers& frame)
{
    frame_errors all;
    uint64_t senders = 0;
    for (size_t user = 0; user < d_user_tallies.size(); ++user) {
        if (!frame.is_sending(static_cast<int64_t>(user))) {
            continue;
        }
        ++senders;
        d_user_tallies[user] +=
            tally(d_frame_rows, { d_frame_symbol_errors[user], d_frame_bit_errors[user] });
        all.symbols += d_frame_symbol_errors[user];
        all.bits += d_frame_bit_errors[user];
    }
    const error_counts counts = tally(d_frame_rows * senders, all);
    d_total += counts;
    discard_frame();
    return counts;
}

void error_counter::discard_frame()
{
    d_frame_rows = 0;
    std::fill(d_frame_symbol_errors.begin(), d_frame_symbol_errors.end(), 0);
    std::fill(d_frame_bit_errors.begin(), d_frame_bit_errors.end(), 0);
}

void error_counter::clear_tallies()
{
    d_total = {};
    std::fill(d_user_tallies.begin(), d_user_tallies.end(), error_counts{});
}

} // namespace gr::onebitmimo::core
