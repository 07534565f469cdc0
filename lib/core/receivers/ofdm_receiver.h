// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/frames/frame_contents.h"
#include "core/ofdm/methods.h"

namespace gr::onebitmimo::core {

/// Estimates and detects on a whole frame of OFDM symbols. Each pass of re-estimation treats the
/// likely data as further pilots.
class ofdm_receiver
{
public:
    /// `estimator_name` may be "perfect".
    ofdm_receiver(const std::string& estimator_name, const std::string& detector_name,
                  int64_t refine, const frame_contents& format, int64_t antennas,
                  const link_model& link, const detail::custom_methods& own);
    ofdm_receiver(const ofdm_receiver&) = delete; ///< Its methods refer to its context.
    ofdm_receiver& operator=(const ofdm_receiver&) = delete;

    bool needs_true_channel() const { return !d_estimator; }

    /// `y` holds the response to the pilots, then to whole symbols of data. `channel` is the truth
    /// if that is needed, and otherwise gets the last estimate.
    ofdm_detector::outcome receive(const observations& y, uint64_t frame, const link_model& link,
                                   ofdm_sync_state carrier, csi& channel, detection out);

private:
    /// The posterior of each symbol of the data.
    struct decisions {
        cmatrix means;
        fmatrix variances;
        double reliability = 1; ///< Of the estimate behind them.
    };

    decisions decide(const observations& data, const csi& channel);
    /// From the pilots and `count` symbols of the data, from symbol `first` on.
    csi reestimate(const observations& y, const decisions& data, int64_t first, int64_t count,
                   const link_model& link);
    void cross_fit(const observations& y, const decisions& data, const link_model& link,
                   const detection& out);

    const frame_contents& d_format;
    ofdm_setup d_setup;
    int64_t d_refine;
    ofdm_modem d_modem;
    ofdm_sync_state d_carrier;
    frame_context d_context;
    std::unique_ptr<ofdm_estimator> d_estimator;
    std::unique_ptr<ofdm_detector> d_detector;
};

inline ofdm_setup ofdm_setup_of(const frame_contents& format, int64_t antennas)
{
    return { format.ofdm(), antennas, format.users, &format.modulation };
}

} // namespace gr::onebitmimo::core
