// SPDX-License-Identifier: GPL-3.0-or-later
// Counts symbol errors and bit errors for each user, frame by frame.
#pragma once

#include "core/frames/frame_numbers.h"

#include <gnuradio/onebitmimo/error_tally.h>

#include <vector>

namespace gr::onebitmimo::core {

/// Symbol and bit errors of one user, or of all.
struct error_counts {
    error_tally symbols;
    error_tally bits;

    error_counts& operator+=(const error_counts& other);
};

/// Compares decided labels with those sent, and tallies them when a frame closes.
class error_counter
{
public:
    error_counter(int64_t users, int bits_per_symbol);

    /// Adds to the current frame. Both arrays are rows x K labels.
    void compare(const uint8_t* decided, const uint8_t* sent, int64_t rows);

    /// Adds what was compared to the tallies, and returns that frame's counts over all users.
    /// Users who do not send the frame are left out.
    error_counts close_frame(const frame_numbers& frame);
    void discard_frame();
    void clear_tallies();

    /// Each user's errors in the current frame.
    const std::vector<uint64_t>& frame_symbol_errors() const { return d_frame_symbol_errors; }
    const std::vector<uint64_t>& frame_bit_errors() const { return d_frame_bit_errors; }

    const error_counts& total() const { return d_total; }
    const std::vector<error_counts>& users() const { return d_user_tallies; }

private:
    struct frame_errors {
        uint64_t symbols = 0;
        uint64_t bits = 0;
    };
    error_counts tally(uint64_t symbols, frame_errors errors) const;

    int d_bits_per_symbol;
    uint64_t d_frame_rows = 0;
    std::vector<uint64_t> d_frame_symbol_errors; ///< Symbol errors in this frame, by user.
    std::vector<uint64_t> d_frame_bit_errors;    ///< Bit errors, likewise.
    std::vector<error_counts> d_user_tallies;
    error_counts d_total;
};

} // namespace gr::onebitmimo::core
