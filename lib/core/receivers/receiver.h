// SPDX-License-Identifier: GPL-3.0-or-later
// The one interface through which blocks and array functions estimate and detect, on either
// waveform.
#pragma once

#include "core/adc/sign_check.h"
#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"
#include "core/frames/ofdm_sync_state.h"
#include "core/frames/phase_track.h"
#include "core/soft_output/detection.h"

#include <gnuradio/onebitmimo/custom_methods.h>

#include <memory>
#include <optional>

namespace gr::onebitmimo::core {

/// What the synchronizer found of a frame's frequency and phase offsets. Each waveform reads its
/// own member, and an empty one means that there are none.
struct carrier_state {
    phase_track single_carrier;
    ofdm_sync_state ofdm;
};

/// What is known of a frame, beside its samples.
struct frame_state {
    uint64_t number = 0;
    shared_symbols pilots; ///< Pilot vectors x users. Null if add_pilots() will not be called.
    link_model link;       ///< The assumed ADC, noise variance and channel power.
    carrier_state carrier{};
};

struct frame_outcome {
    /// The estimate, or the channel that the detector was given. It is empty for the direct filter,
    /// and for all but a frame's first detect().
    csi channel;
    bool singular = false; ///< An estimate or a filter was singular or not finite, and regularized.
    bool unconverged = false;           ///< An iteration of the last pass did not converge.
    bool had_nonfinite_samples = false; ///< Samples that were NaN or Inf were set to 0.
};

/// An estimator, a detector, or both. Each frame goes through these steps:
///
///     begin -> add_pilots -> estimate                     an estimator alone
///     begin -> add_pilots -> detect                       both
///     begin -> [add_pilots] -> set_channel -> detect      a detector with needs_channel()
///
/// If accepts_pieces() is true, add_pilots() and detect() take their rows in pieces. Otherwise each
/// gets all its rows in one call, and the pilots' rows must stay valid until the frame ends. A row
/// is a channel use, or with OFDM a sample; the data must then be whole symbols with their
/// prefixes.
class receiver
{
public:
    receiver() = default;
    receiver(const receiver&) = delete; ///< Custom methods refer to its members.
    receiver& operator=(const receiver&) = delete;
    virtual ~receiver() = default;

    virtual bool accepts_pieces() const = 0;
    /// Whether it makes a channel estimate from the pilots.
    virtual bool estimates_channel() const = 0;
    /// Whether its caller must provide the channel.
    virtual bool needs_channel() const = 0;

    virtual void begin(frame_state frame) = 0;
    virtual void add_pilots(const observations& y) = 0;
    virtual frame_outcome estimate() = 0;
    virtual void set_channel(csi channel) = 0;
    virtual frame_outcome detect(const observations& data, const detection& out) = 0;
};

/// Names from method_table.cc. A user's function in `custom` replaces the named method of its role.
struct receiver_methods {
    std::string estimator = "perfect";
    std::optional<std::string> detector{}; ///< Absent for an estimator alone.
    detail::custom_methods custom{};
};

/// Those of the `options` that one of the methods has.
method_options options_used_by(const receiver_methods& methods, const method_options& options);

/// The check that suits the input of a receiver with this setup and these methods.
sign_check sign_check_for(const receiver_setup& setup, const receiver_methods& methods);

/// Throws for methods that cannot serve the setup, and for options that neither of them has.
std::unique_ptr<receiver> make_receiver(const receiver_setup& setup,
                                        const receiver_methods& methods);

} // namespace gr::onebitmimo::core
