// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks between the antennas and a receiver: ADCs, and conversions of the items' layout. They
// keep every tag on its item.
//
// Packed signs are ceil(antennas / 4) bytes per item. Antenna m is in byte m / 4: bit
// 2 (m % 4) is set when I is negative, and the next bit when Q is. Spare bits are 0.
#pragma once

#include <gnuradio/onebitmimo/frame_format.h>
#include <gnuradio/onebitmimo/stream_block.h>

namespace gr::onebitmimo {

/// A 1-bit ADC on I and on Q: samples in, packed signs or +-1 +-j out. Zero and NaN give +1.
class ONEBITMIMO_API sign_quantizer : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<sign_quantizer>;

    /// `dither` is the variance of complex Gaussian noise added before the sign. Quantizers
    /// on different antenna branches need different values of `branch`. With `sc16`, the input is
    /// 16-bit integers, I and Q, whose full scale of 32768 stands for 1. The first
    /// `unquantized_antennas` pass unchanged, which needs an output that is not packed.
    static sptr make(int64_t antennas, bool packed = true, double dither = 0, int64_t seed = 0,
                     int64_t branch = 0, bool sc16 = false, int64_t unquantized_antennas = 0);

    /// Internal to `receiver`, before a run: the block then warns if its input is already
    /// quantized.
    virtual void warn_of_few_bit_input() = 0;
};

/// Packed signs in, +-1 +-j out.
class ONEBITMIMO_API sign_unpacker : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<sign_unpacker>;
    static sptr make(int64_t antennas);
};

/// An ADC of 2 to 8 bits on I and on Q. Its output is in the units of its input.
class ONEBITMIMO_API uniform_quantizer : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<uniform_quantizer>;

    /// The step minimizes the mean squared error for complex Gaussian input of the given `rms`.
    /// The first `unquantized_antennas` pass unchanged. If `agc` is "frame" and not "fixed", the
    /// block holds each frame of the `format`, measures its RMS, and states its step in the tag
    /// `adc_step`.
    static sptr make(int64_t antennas, int64_t adc_bits, double rms,
                     int64_t unquantized_antennas = 0, const std::string& agc = "fixed",
                     const std::optional<frame_format>& format = {});

    /// The RMS of the input for which the step is chosen.
    virtual double rms() const = 0;
    /// Chooses the step again, for this RMS.
    virtual void set_rms(double rms) = 0;
};

/// One stream for each antenna in, vectors out. Equal tags on several inputs come out once.
class ONEBITMIMO_API antenna_merge : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<antenna_merge>;

    /// With `packed`, each input is the byte of a one-antenna sign_quantizer.
    static sptr make(int64_t antennas, bool packed = false, bool sc16 = false);
};

} // namespace gr::onebitmimo
