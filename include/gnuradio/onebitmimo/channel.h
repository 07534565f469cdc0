// SPDX-License-Identifier: GPL-3.0-or-later
// The simulated channel: flat fading for a single carrier, or multipath for OFDM, plus noise.
#pragma once

#include <gnuradio/onebitmimo/frame_format.h>
#include <gnuradio/onebitmimo/stream_block.h>

namespace gr::onebitmimo {

/// Symbols in, H x + n out. Each frame gets its own H, in the tag `channel`, and its noise
/// variance 10^(-snr_db / 10), in the tag `channel_noise`.
class ONEBITMIMO_API channel : virtual public stream_block
{
public:
    using sptr = std::shared_ptr<channel>;

    /// With `packed`, the output is what a sign_quantizer would make of the samples.
    /// Without `seed`, that of the format is used.
    static sptr make(const frame_format& format, int64_t antennas, double snr_db,
                     const fading_options& fading = {}, bool packed = false,
                     std::optional<int64_t> seed = {}, const echo_options& echoes = {});

    /// The H that a frame gets, antennas x users; with OFDM, those of all subcarriers one below
    /// the other. It needs no running flowgraph.
    virtual complex_matrix matrix(int64_t frame) const = 0;

    /// The SNR of one user at one antenna, in dB.
    virtual double snr_db() const = 0;

    /// Takes effect with the next frame.
    virtual void set_snr_db(double snr_db) = 0;

    /// Internal to radio_channel, whose frames differ in length: only frame_start tags end a frame.
    virtual void end_frames_at_tags() = 0;

    /// Internal to radio_channel, whose samples are not aligned OFDM symbols: fractional delays
    /// then use a windowed sinc. Returns the delay in samples that this adds.
    virtual int64_t use_sinc_interpolation() { return 0; }

    /// Internal: the number of subcarriers, if the format is OFDM.
    virtual std::optional<int64_t> subcarriers() const { return {}; }
    /// Internal: the warning if a path's delay exceeds the cyclic prefix, or "".
    virtual std::string prefix_warning() const { return {}; }
    /// Internal to simulations, whose runs can start at any frame: the intersymbol interference at
    /// the start of a frame comes from the regenerated test data of the frame before it.
    virtual void regenerate_previous_frame() {}
};

} // namespace gr::onebitmimo
