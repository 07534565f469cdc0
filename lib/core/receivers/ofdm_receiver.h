// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver of OFDM and DFT-spread OFDM.
//
// Without `refine`, it estimates each subcarrier's H from the pilots and detects the data. Each
// pass of `refine` is a re-estimation with soft decisions: the posterior means and variances of the
// data symbols serve as further pilots, and the data is detected again. LLRs then come from
// cross-fitting.
#pragma once

#include "core/custom/frame_context.h"
#include "core/ofdm/detector.h"
#include "core/ofdm/estimator.h"
#include "core/receivers/receiver.h"

namespace gr::onebitmimo::core {

class ofdm_receiver : public receiver
{
public:
    ofdm_receiver(const receiver_setup& setup, const receiver_methods& methods);

    bool accepts_pieces() const override { return false; }
    bool estimates_channel() const override { return d_estimator != nullptr; }
    bool needs_channel() const override { return !d_estimator; }

    void begin(frame_state frame) override;
    void add_pilots(const observations& y) override;
    frame_outcome estimate() override;
    void set_channel(csi channel) override { d_given_channel = std::move(channel); }
    frame_outcome detect(const observations& samples, const detection& out) override;

private:
    /// The posterior of each data symbol, with a row for each subcarrier of each OFDM symbol.
    struct soft_decisions {
        cmatrix means;
        fmatrix variances;
        double reliability = 1; ///< Of the estimate that the data was detected with.
    };

    /// Copies of samples that had to be changed.
    struct sample_buffers {
        cmatrix finite, signs;
    };

    /// Sets NaN and Inf to 0, since an FFT would spread them over a symbol, and applies
    /// as_declared().
    observations conditioned(const observations& y, sample_buffers& buffers);

    /// Detects `count` OFDM symbols of the data, from symbol `first` on.
    ofdm_detector::outcome run_detector(const csi& channel, const observations& data, int64_t first,
                                        int64_t count, const detection& out);
    soft_decisions decide(const observations& data, const csi& channel);
    /// Estimates from the pilots and `count` OFDM symbols of the data, from symbol `first` on.
    csi reestimate(const observations& data, const soft_decisions& decisions, int64_t first,
                   int64_t count, const link_model& link);
    void cross_fit(const observations& data, const soft_decisions& decisions,
                   const link_model& link, const detection& out);

    receiver_setup d_setup;
    ofdm_modem d_modem;
    std::unique_ptr<ofdm_estimator> d_estimator;
    std::unique_ptr<ofdm_detector> d_detector;

    frame_state d_frame;
    frame_context d_context; ///< It holds the received pilots.
    csi d_given_channel;
    bool d_had_nonfinite_samples = false;
    sample_buffers d_pilot_buffers, d_data_buffers;
};

} // namespace gr::onebitmimo::core
