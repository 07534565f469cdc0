// SPDX-License-Identifier: GPL-3.0-or-later
// The base of the channel estimators that have a Gaussian prior: Bussgang LMMSE (blmmse),
// expectation propagation (ep) and maximum a posteriori (map). There are M antennas and K users.
//
// Each antenna's row h (K x 1) of H (M x K) is estimated from its samples y = Q(X h + n), with the
// ADC Q, the known symbols X (N x K), n ~ CN(0, sigma^2 I) and the prior h_k ~ CN(0, P_k). A
// derived class finds the posterior for given sigma^2 and P. This class takes what is not given
// from a least-squares fit, and learns the users' powers P by empirical Bayes.
#pragma once

#include "core/csi/user_powers.h"
#include "core/flat/estimator.h"

namespace gr::onebitmimo::core {

class bayesian_estimator : public buffering_estimator
{
public:
    bayesian_estimator(const char* name, const receiver_setup& setup);
    csi finish() final;

protected:
    /// The parameters of the model. Those that were not given have been estimated.
    struct assumptions {
        adc_model adc;
        double noise_variance;
        bool noise_is_given;
        Eigen::ArrayXd powers; ///< P: each user's prior variance.
        bool has_decisions;    ///< Some rows of X are decided data, and may be wrong.
        bool provisional;      ///< Only a later pass uses the result: tolerances may be looser.
    };

    /// The posterior mean of H, and each user's posterior variance, averaged over the antennas.
    struct posterior {
        csi estimate;
        Eigen::ArrayXd variances;
    };

    /// Called again, with new powers, whenever its result contradicts the assumed ones.
    virtual posterior solve(const observations& y, const shared_symbols& x,
                            const assumptions& assumed) = 0;

    /// May replace the last posterior mean, and its statistics, by another estimate.
    virtual void finalize(const observations& /*y*/, const cmatrix& /*x*/, csi& /*estimate*/) {}

    /// The ADC whose exact likelihood applies, with a fixed step.
    adc_model likelihood_adc(const assumptions& assumed) const
    {
        return d_link.likelihood_adc(assumed.adc)
            .with_step_for(assumed.powers.sum() + assumed.noise_variance);
    }

private:
    assumptions initial_assumptions(const observations& y) const;

    receiver_setup d_setup;
};

} // namespace gr::onebitmimo::core
