// SPDX-License-Identifier: GPL-3.0-or-later
// Error correction for all users at once, with one code word for each user and frame.
// An item of bits is `users` bytes, each 0 or 1. docs/reference/sequences.md specifies the
// code words.
#pragma once

#include <gnuradio/onebitmimo/error_tally.h>
#include <gnuradio/onebitmimo/frame_format.h>
#include <gnuradio/onebitmimo/frame_log.h>
#include <gnuradio/onebitmimo/stream_block.h>

namespace gr::onebitmimo {

/// Bits in, labels for a framer out.
class ONEBITMIMO_API encoder : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<encoder>;
    static sptr make(const frame_format& format, const std::string& code = "conv-1/2");

    /// The bits that each user sends in a frame.
    virtual int64_t message_bits() const = 0;
};

/// LLRs in, bits out, by Viterbi decoding. The missing LLRs of a truncated frame count as erasures.
class ONEBITMIMO_API decoder : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<decoder>;
    static sptr make(const frame_format& format, const std::string& code = "conv-1/2");
    /// The decoded bits of each user in a frame.
    virtual int64_t message_bits() const = 0;
};

/// Internal: the source and the probe of a coded simulation.
namespace detail {

/// Each code's name and rate.
ONEBITMIMO_API std::vector<std::pair<std::string, double>> code_table();

/// Seeded bits, `message_bits` items a frame, for `frames` frames from number `first` on.
ONEBITMIMO_API std::shared_ptr<stream_block> make_bit_source(const frame_format& format,
                                                             int64_t message_bits, int64_t frames,
                                                             int64_t first);

/// Compares decoded bits with those of that source. Its frame_log has each user's bit errors.
class ONEBITMIMO_API bit_probe : virtual public stream_block, public frame_log
{
public:
    using sptr = std::shared_ptr<bit_probe>;
    static sptr make(const frame_format& format, int64_t message_bits);

    /// The errors of bits, and of code words. Read them when the run has ended.
    virtual std::pair<error_tally, error_tally> tallies() const = 0;
};

} // namespace detail
} // namespace gr::onebitmimo
