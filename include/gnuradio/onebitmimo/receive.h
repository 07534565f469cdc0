// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver blocks. They take packed signs or samples, and drop the pilots: a tag on a
// pilot moves to the frame's first data item.
//
// A detector's output 0 is `users` soft symbols per item. Its optional output 1 is
// users x bits LLRs: user by user, most significant bit first, positive for 1.
#pragma once

#include <gnuradio/onebitmimo/frame_format.h>
#include <gnuradio/onebitmimo/stream_block.h>

namespace gr::onebitmimo {

/// Frames in, their data vectors out, with the tags `csi` (the channel estimate) and `csi_info`
/// (its error statistics) on the first.
class ONEBITMIMO_API channel_estimator : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<channel_estimator>;

    /// `method` is one of estimators(), or "perfect" to copy the true H from the `channel` tag.
    static sptr make(const frame_format& format, const receiver_options& options,
                     const std::string& method = "ls");

    /// Takes effect with the next frame.
    virtual void set_snr_db(std::optional<double> snr_db) = 0;
};

/// Data vectors with a `csi` tag on each frame in, soft symbols out.
class ONEBITMIMO_API combiner : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<combiner>;

    /// `method` is one of linear_detectors().
    static sptr make(const frame_format& format, int64_t antennas, const std::string& method = "zf",
                     bool packed = true, const method_options& options = {});

    /// The name of the detector in use.
    virtual std::string method() const = 0;

    /// Takes effect with the next frame.
    virtual void set_method(const std::string& method) = 0;
};

/// The direct least-squares filter of Risi, Persson and Larsson (arXiv 1404.7736), which is fitted
/// to the pilots without an estimate of H: frames in, soft symbols out.
class ONEBITMIMO_API ls_filter : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<ls_filter>;
    static sptr make(const frame_format& format, int64_t antennas, bool packed = true);
};

/// Frames in, soft symbols out, with any estimator and detector. `refine` is the number of
/// passes of decision-directed channel estimation, for which the block buffers a whole frame.
class ONEBITMIMO_API iterative_receiver : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<iterative_receiver>;

    /// `estimator` may also be "perfect", and `detector` "direct", which is the filter of
    /// ls_filter.
    static sptr make(const frame_format& format, const receiver_options& options,
                     const std::string& estimator, const std::string& detector, int64_t refine = 0);

    /// Takes effect with the next frame.
    virtual void set_detector(const std::string& detector) = 0;
    /// Takes effect with the next frame. Without a value, the SNR is estimated.
    virtual void set_snr_db(std::optional<double> snr_db) = 0;
};

/// Soft symbols in, the labels of the nearest points out. It drops the channel's tags.
class ONEBITMIMO_API demapper : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<demapper>;
    static sptr make(const frame_format& format);
};

} // namespace gr::onebitmimo
