// SPDX-License-Identifier: GPL-3.0-or-later
// The interface of channel estimators for OFDM.
#pragma once

#include "core/csi/csi.h"
#include "core/csi/receiver_setup.h"
#include "core/frames/ofdm_modem.h"

namespace gr::onebitmimo::core {

/// What was sent, with a row for each OFDM symbol and a column for each user.
struct known_subcarriers {
    subcarrier_matrix x;
    /// If x holds posterior means of data: their variances, summed over the symbols, in one row.
    subcarrier_matrix variances{};
    double reliability = 1; ///< Of the estimate that the data were detected with.
    bool refines = false;   ///< The last estimate was of the same channel.
    ofdm_sync_state sync{}; ///< `x` has been turned by it.

    /// Turns `x` by a carrier, with the help of a modem.
    void rotate(ofdm_sync_state state, ofdm_modem& modem)
    {
        sync = std::move(state);
        modem.set_sync_state(sync);
        modem.rotate(x, 0, false);
    }
};

class ofdm_estimator
{
public:
    virtual ~ofdm_estimator() = default;
    virtual csi estimate(const observations& y, const known_subcarriers& known,
                         const link_model& link) = 0;
};

/// A factory refuses a setup that its estimator cannot serve.
using ofdm_estimator_factory = std::unique_ptr<ofdm_estimator>(const receiver_setup&);

/// The linear estimators, on which others build.
ofdm_estimator_factory make_ofdm_ls;
ofdm_estimator_factory make_ofdm_blmmse;

} // namespace gr::onebitmimo::core
