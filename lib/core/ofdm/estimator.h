// SPDX-License-Identifier: GPL-3.0-or-later
// The interface of channel estimators for OFDM.
#pragma once

#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

/// The symbols that a channel is estimated from: the pilots, and in decision-directed re-estimation
/// also the posterior means of the data.
struct known_subcarriers {
    subcarrier_matrix x; ///< On each subcarrier, (OFDM symbols) x K.
    /// 1 x K on each subcarrier: the data's posterior variances, summed over the OFDM symbols.
    /// Empty for pilots alone.
    subcarrier_matrix variances{};
    double reliability = 1; ///< csi::reliability of the estimate that detected the data.
    bool refines = false;   ///< The previous estimate was of the same channel.
    ofdm_sync_state sync{}; ///< The CFO, delays and phases that were applied to `x`.

    /// Applies the users' frequency offsets, delays and phases to `x`, so that the channel is
    /// constant over the OFDM symbols.
    void rotate(ofdm_sync_state state, ofdm_modem& modem)
    {
        sync = std::move(state);
        modem.set_sync_state(sync);
        modem.rotate(x, /*first=*/0, /*inverse=*/false);
    }
};

class ofdm_estimator
{
public:
    virtual ~ofdm_estimator() = default;
    /// `y` holds the time-domain samples of the OFDM symbols in `known`, with their cyclic
    /// prefixes. The result's h is (S M) x K, for S subcarriers, M antennas and K users.
    virtual csi estimate(const observations& y, const known_subcarriers& known,
                         const link_model& link) = 0;
};

/// A factory refuses a setup that its estimator cannot serve.
using ofdm_estimator_factory = std::unique_ptr<ofdm_estimator>(const receiver_setup&);

/// The linear estimators, which also supply the statistics of a custom estimator.
ofdm_estimator_factory make_ofdm_ls;
ofdm_estimator_factory make_ofdm_blmmse;

} // namespace gr::onebitmimo::core
