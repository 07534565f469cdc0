// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks between frames at the symbol rate and a radio's samples.
#pragma once

#include <gnuradio/onebitmimo/frame_format.h>
#include <gnuradio/onebitmimo/stream_block.h>
#include <gnuradio/onebitmimo/sync_status.h>

namespace gr::onebitmimo {

/// The root-raised-cosine pulse that frame_sync expects, of unit energy. `sps` is the number of
/// samples per symbol.
ONEBITMIMO_API std::vector<float> pulse_taps(int64_t sps, double roll_off = 0.35);

/// Puts a preamble and a header before each frame, and a closing header after the last.
class ONEBITMIMO_API air_framer : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<air_framer>;

    /// The header tells receivers that a frame carries test data, unless the frame has the tag
    /// custom_data or `test_data` is false.
    static sptr make(const frame_format& format, bool test_data = true);

    /// The symbols, or with OFDM samples, of a frame as transmitted, with its preamble and header.
    static int64_t frame_symbols(const frame_format& format);
};

/// Removes each antenna's DC offset, and can take the sign at the sample rate. Samples without a
/// defined sign (at the offset itself, not finite, or a recorder's zeros) get a random one.
class ONEBITMIMO_API front_end : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<front_end>;

    /// `memory` is the time constant of the means, in samples. `antenna_delays` is empty, or has
    /// the samples by which each antenna lags. `sc16` is as in sign_quantizer.
    static sptr make(int64_t antennas, bool take_sign = true, int64_t memory = 16384,
                     bool swap_iq = false, const std::vector<int64_t>& antenna_delays = {},
                     bool sc16 = false);

    /// Each antenna's input level without DC, in dB relative to an RMS of 1.
    virtual std::vector<double> antenna_level_db() const = 0;
    /// Each antenna's mean sign of the output's I and Q.
    virtual std::vector<std::complex<double>> antenna_bias() const = 0;

    /// Internal to radio_receiver. From the next run, tags each window of `samples` samples with
    /// its levels. With `follow_jumps`, the means restart after a jump of the DC offset.
    virtual void report_levels(int64_t samples, bool follow_jumps) = 0;
};

/// Samples in, whole frames at the symbol rate out, with the tags frame_start and carrier, and
/// custom_data and user_frame_numbers if the headers call for them. It sends its status to the port
/// `status` after each frame, and when the lock is lost.
class ONEBITMIMO_API frame_sync : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    /// With `packed`, the output is the signs at the symbol rate. Otherwise it is samples.
    static sptr make(const frame_format& format, int64_t antennas, int64_t sps = 4,
                     double roll_off = 0.35, bool packed = false);

    /// The counts of frames, and the latest measurements.
    virtual sync_status status() const = 0;

    /// The status as the dictionary that the port sends.
    virtual pmt::pmt_t status_message() const = 0;

    /// Internal to `receive`. From the next run, the status gives means over all frames.
    virtual void average_all_frames() = 0;
};

} // namespace gr::onebitmimo
