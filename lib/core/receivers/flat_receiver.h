// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver of a single carrier.
//
// Without `refine`, it estimates H from the pilots and detects the data. Each pass of `refine` is a
// decision-directed re-estimation: the nearest constellation points of the soft symbols serve as
// further pilots, and the data is detected again. LLRs then come from cross-fitting.
#pragma once

#include "core/custom/frame_context.h"
#include "core/flat/direct_filter.h"
#include "core/flat/estimator.h"
#include "core/receivers/receiver.h"

namespace gr::onebitmimo::core {

class flat_receiver : public receiver
{
public:
    flat_receiver(const receiver_setup& setup, const receiver_methods& methods);

    bool accepts_pieces() const override { return d_accepts_pieces; }
    bool estimates_channel() const override { return d_estimator != nullptr; }
    bool needs_channel() const override { return !d_estimator && !d_direct; }

    void begin(frame_state frame) override;
    void add_pilots(const observations& y) override;
    frame_outcome estimate() override;
    void set_channel(csi channel) override { d_given_channel = std::move(channel); }
    frame_outcome detect(const observations& data, const detection& out) override;

private:
    /// These pass known symbols and their response to the estimator, or to the direct filter.
    void begin_training(const shared_symbols& x, const link_model& link);
    void train(const observations& y);
    /// Ends the training, and prepares the detector.
    frame_outcome prepare(bool with_statistics);

    /// Returns whether an iteration did not converge.
    bool run_detector(const observations& data, const csi& channel, const detection& out);
    frame_outcome detect_frame(const observations& data, const detection& out);

    /// Writes the LLRs of the data. `known` has the pilots and then the decisions, both rotated.
    void cross_fit(const observations& data, const shared_symbols& known, detection out);

    receiver_setup d_setup;
    bool d_accepts_pieces = true;
    bool d_has_custom_detector;
    bool d_uses_likelihood = false; ///< The estimator uses the exact likelihood of the ADCs.
    std::unique_ptr<flat_estimator> d_estimator;
    std::unique_ptr<flat_detector> d_detector;
    std::optional<direct_filter> d_direct;

    frame_state d_frame;
    frame_context d_context; ///< Unless they come in pieces, it holds the received pilots.
    csi d_given_channel;
    cmatrix d_phasors;                   ///< exp(j phase) for each data vector and user, or empty.
    int64_t d_rows_detected = 0;         ///< Of this frame's data.
    cmatrix d_pilot_signs, d_data_signs; ///< For link_model::declared().
};

} // namespace gr::onebitmimo::core
