// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/custom/frame_context.h"
#include "core/flat/direct_filter.h"
#include "core/flat/estimator.h"
#include "core/frames/phase_track.h"

#include <optional>

namespace gr::onebitmimo::core {

/// Estimates and detects on a whole coherence block. Each pass of re-estimation treats the
/// decided data as further pilots. A linear filter without such passes can also take it in pieces.
class flat_receiver
{
public:
    /// `estimator_name` may be "perfect", and `detector_name` may be "direct".
    flat_receiver(const std::string& estimator_name, const std::string& detector_name,
                  int64_t refine, receiver_setup setup, int64_t data,
                  const constellation& modulation, const detail::custom_methods& own);
    flat_receiver(const flat_receiver&) = delete; ///< Its methods refer to its context.
    flat_receiver& operator=(const flat_receiver&) = delete;

    bool is_direct() const { return d_direct.has_value(); }
    bool needs_true_channel() const { return !d_estimator && !d_direct; }

    struct outcome {
        std::optional<csi> channel; ///< The last estimate. The direct filter has none.
        bool regular;
        bool unconverged = false; ///< In the last pass, whose results count.
    };

    struct knowledge {
        uint64_t frame;
        shared_symbols pilots;
        link_model link;
        phase_track carrier;
        std::optional<csi> truth; ///< For perfect CSI.
    };

    /// `y` holds the response to the pilots, then to the data.
    outcome receive(const observations& y, const knowledge& given, detection out);

    /// Whether a frame may come in pieces: begin, add_pilots, prepare, and then detect_piece.
    bool streams() const { return d_streams; }
    void begin(const knowledge& given);
    void add_pilots(const observations& y);
    outcome prepare(std::optional<csi> truth, bool with_statistics);
    void detect_piece(const observations& y, const detection& out) { detect(y, {}, out); }

private:
    void begin_with(const shared_symbols& x, const link_model& link);

    /// Writes the LLRs of the data. `known` has the pilots, and then the decisions.
    void cross_fit(const observations& y, const shared_symbols& known, const knowledge& given,
                   detection out);

    /// Returns whether an iteration did not settle.
    bool detect(const observations& data, const std::optional<csi>& channel, const detection& out);

    const constellation& d_modulation;
    int64_t d_refine;
    bool d_needs_all_data; ///< A user's detector always gets the whole frame.
    bool d_streams;
    bool d_uses_likelihood = false; ///< The estimator works on the exact likelihood of the signs.
    frame_context d_context;
    std::unique_ptr<estimator> d_estimator;
    std::unique_ptr<detector> d_detector;
    std::optional<direct_filter> d_direct;
};

} // namespace gr::onebitmimo::core
