// SPDX-License-Identifier: GPL-3.0-or-later
// Counts the errors of an open frame, and adds them to the tallies when the frame closes.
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
    : d_bits_per_symbol(bits_per_symbol), d_open_symbols(users), d_open_bits(users), d_users(users)
{
}

void error_counter::compare(const uint8_t* decided, const uint8_t* sent, int64_t rows)
{
    kernels::count_errors(decided, sent, rows, d_users.size(), d_open_symbols.data(),
                          d_open_bits.data());
    d_open_rows += rows;
}

error_counts error_counter::tally(uint64_t symbols, open_errors errors) const
{
    return { error_tally::of_frame(symbols, errors.symbols),
             error_tally::of_frame(symbols * d_bits_per_symbol, errors.bits) };
}

error_counts error_counter::close_frame()
{
    open_errors all;
    for (size_t user = 0; user < d_users.size(); ++user) {
        d_users[user] += tally(d_open_rows, { d_open_symbols[user], d_open_bits[user] });
        all.symbols += d_open_symbols[user];
        all.bits += d_open_bits[user];
    }
    const error_counts frame = tally(d_open_rows * d_users.size(), all);
    d_total += frame;
    discard_frame();
    return frame;
}

void error_counter::discard_frame()
{
    d_open_rows = 0;
    std::fill(d_open_symbols.begin(), d_open_symbols.end(), 0);
    std::fill(d_open_bits.begin(), d_open_bits.end(), 0);
}

void error_counter::clear_tallies()
{
    d_total = {};
    std::fill(d_users.begin(), d_users.end(), error_counts{});
}

} // namespace gr::onebitmimo::core
