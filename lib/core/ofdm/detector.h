// SPDX-License-Identifier: GPL-3.0-or-later
// The interface of detectors for OFDM.
//
// H is antennas x users. A soft symbol's "model" is its gain and its Gaussian error variance, from
// which the log-likelihood ratios (LLRs) follow. CFO is the carrier frequency offset.
#pragma once

#include "core/frames/ofdm_modem.h"
#include "core/ofdm/effective_channel.h"
#include "core/soft_output/detection.h"

namespace gr::onebitmimo::core {

/// Estimates the symbols on all subcarriers from the samples of whole OFDM symbols, given an
/// estimate of each subcarrier's H. A detector implements prepare() and detect(), which run()
/// calls.
class ofdm_detector
{
public:
    explicit ofdm_detector(const receiver_setup& setup) : d_setup(setup), d_modem(setup.grid) {}
    virtual ~ofdm_detector() = default;

    struct outcome {
        bool singular = false;    ///< The channel, or its estimation, needed regularization.
        bool unconverged = false; ///< An iteration of the detector did not converge.
    };

    /// `y` holds the samples of whole OFDM symbols with their prefixes, and `sync` the CFO and the
    /// phases of those symbols. `out` gets a row for each subcarrier of each symbol.
    outcome run(const csi& channel, const observations& y, const ofdm_sync_state& sync,
                const detection& out);

protected:
    /// Sets the channel, and returns false if it is singular. `with_models` says that detect() will
    /// be asked for models.
    virtual bool prepare(const csi& channel, bool with_models) = 0;
    /// Writes the soft symbols, and unless `models` is null the gain and variance of each. Returns
    /// whether all iterations converged.
    virtual bool detect(const observations& y, cfloat* symbols, symbol_model* models) = 0;
    /// Writes the variances and LLRs that follow from the models.
    virtual void write_statistics(const std::vector<symbol_model>& models, const detection& out)
    {
        out.fit_statistics(models, d_setup.users, *d_setup.modulation, d_setup.grid.subcarriers);
    }

    receiver_setup d_setup;
    ofdm_modem d_modem;
    ofdm_effective_channel d_effective; ///< For prepare() to set, if the detector needs it.
};

/// A factory refuses a setup that its detector cannot serve.
using ofdm_detector_factory = std::unique_ptr<ofdm_detector>(const receiver_setup&);

/// The best linear detector, on which others build.
ofdm_detector_factory make_ofdm_bmmse;

} // namespace gr::onebitmimo::core
