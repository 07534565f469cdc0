// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/csi/user_powers.h"
#include "core/flat/estimator.h"

namespace gr::onebitmimo::core {

/// A base for estimators that need all rows at once, and the noise variance.
class bayesian_estimator : public flat_estimator
{
public:
    bayesian_estimator(const char* name, const receiver_setup& setup);
    void begin(shared_symbols x, const link_model& link) final;
    void add(const observations& y) final { d_y.append(y); }
    csi finish() final;

protected:
    /// What is assumed, beside the rows. All of it is complete: what was not given has been
    /// estimated.
    struct assumptions {
        adc_model adc;
        double noise_variance;
        bool noise_is_given;
        Eigen::ArrayXd powers;
        bool has_decisions; ///< Some of the symbols are decided data, and may be wrong.
        bool provisional;
    };

    /// The mean of H given the rows, and each user's mean variance around it.
    struct posterior {
        csi estimate;
        Eigen::ArrayXd variances;
    };

    /// It is called again whenever its result shows that the users have other powers.
    virtual posterior solve(const observations& y, const shared_symbols& x,
                            const assumptions& link) = 0;

    /// Turns the last posterior into the estimate.
    virtual void finalize(const observations& /*y*/, const cmatrix& /*x*/, csi& /*estimate*/) {}

private:
    assumptions initial_assumptions(const observations& y) const;

    receiver_setup d_setup;
    shared_symbols d_x;
    link_model d_link;
    observation_store d_y;
};

} // namespace gr::onebitmimo::core
